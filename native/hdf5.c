/* Two-dimensional HDF5 datasets whose rows are spread over the ranks. Every call returns 0 on success. */
#include <hdf5.h>
#include <stdint.h>

/* The order of Hdf5File's element types. */
static hid_t element_type(int type)
{
    const hid_t types[] = {H5T_NATIVE_DOUBLE, H5T_NATIVE_INT64, H5T_NATIVE_INT32, H5T_NATIVE_UINT8};
    return types[type];
}

/* A file is created by all ranks of the communicator together, and read by each on its own. */
int tn_h5_open(const char *path, int create, int comm, int64_t *file)
{
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (create) {
        H5Pset_fapl_mpio(access, MPI_Comm_f2c(comm), MPI_INFO_NULL);
        /* From this format on, HDF5's own records carry checksums, so damage to them is an error and not a crash. */
        H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    }
    *file = create ? H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access) : H5Fopen(path, H5F_ACC_RDONLY, access);
    H5Pclose(access);
    return *file < 0;
}

/* Collective. Every node hands its part to the disk. */
int tn_h5_flush(int64_t file) { return H5Fflush(file, H5F_SCOPE_GLOBAL) < 0; }

int tn_h5_close(int64_t file) { return H5Fclose(file) < 0; }

static int transfer(hid_t dataset, int write, int type, int64_t first, int64_t rows, int64_t width, void *data)
{
    const hsize_t start[] = {first, 0}, count[] = {rows, width};
    hid_t in_file = H5Dget_space(dataset), in_memory = H5Screate_simple(2, count, NULL);
    hid_t how = H5Pcreate(H5P_DATASET_XFER);
    char nothing;
    int failed = 0;
    if (rows * width > 0) {
        failed = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) < 0;
    } else {
        /* A rank without rows still takes part. */
        H5Sselect_none(in_file), H5Sselect_none(in_memory);
        data = &nothing;
    }
    if (write) H5Pset_dxpl_mpio(how, H5FD_MPIO_COLLECTIVE);
    failed |= (write ? H5Dwrite(dataset, element_type(type), in_memory, in_file, how, data)
                     : H5Dread(dataset, element_type(type), in_memory, in_file, how, data)) < 0;
    H5Pclose(how), H5Sclose(in_memory), H5Sclose(in_file);
    return failed;
}

/* Collective. */
int tn_h5_add_table(int64_t file, const char *name, int type, int64_t rows, int64_t width)
{
    const hsize_t shape[] = {rows, width};
    hid_t space = H5Screate_simple(2, shape, NULL), links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    int failed = H5Dclose(H5Dcreate2(file, name, element_type(type), space, links, H5P_DEFAULT, H5P_DEFAULT)) < 0;
    H5Pclose(links), H5Sclose(space);
    return failed;
}

int tn_h5_shape(int64_t file, const char *name, int64_t *rows, int64_t *width)
{
    hsize_t shape[2] = {0, 0};
    hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(dataset);
    int failed = H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, shape, NULL) < 0;
    *rows = (int64_t)shape[0], *width = (int64_t)shape[1];
    H5Sclose(space), H5Dclose(dataset);
    return failed;
}

/* Writing is collective. */
int tn_h5_transfer(int64_t file, const char *name, int write, int type, int64_t first, int64_t rows, int64_t width,
                   void *data)
{
    hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
    int failed = dataset < 0 || transfer(dataset, write, type, first, rows, width, data);
    return failed | (H5Dclose(dataset) < 0);
}

int tn_h5_version(void) { return H5_VERS_MAJOR * 10000 + H5_VERS_MINOR * 100 + H5_VERS_RELEASE; }
