/* Two-dimensional HDF5 datasets whose rows are spread over the ranks. Every call returns 0 on success. */
#include <errno.h>
#include <hdf5.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Higher levels take much longer, and save little more. */
enum { DEFLATE_LEVEL = 1 };

/* The order of Hdf5Library's element types. */
static hid_t element_type(int type)
{
    const hid_t types[] = {H5T_NATIVE_DOUBLE, H5T_NATIVE_INT64, H5T_NATIVE_INT32, H5T_NATIVE_UINT8, H5T_NATIVE_FLOAT};
    return types[type];
}

static int system_error;

/* HDF5 tells of a system call that failed only in the text of an error record. */
static herr_t find_system_error(unsigned depth, const H5E_error2_t *error, void *unused)
{
    static const char label[] = ", errno = ";
    const char *found = error->desc ? strstr(error->desc, label) : NULL;
    (void)depth, (void)unused;
    if (found && !system_error) system_error = atoi(found + strlen(label));
    if (error->min_num == H5E_NOSPACE && !system_error) system_error = ENOMEM;
    return 0;
}

static herr_t note_failure(hid_t stack, void *unused)
{
    return H5Ewalk2(stack, H5E_WALK_UPWARD, find_system_error, unused);
}

/* The errno behind the last failure, or 0 if the system did all that it was asked. */
int tn_h5_take_system_error(void)
{
    int error = system_error;
    system_error = 0;
    return error;
}

static void prepare(void)
{
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, note_failure, NULL);
    system_error = 0;
}

/* Ours, then the user's KEY=VALUE,... from the environment. An MPI ignores the hints that it does not know. */
static MPI_Info hints(void)
{
    MPI_Info info;
    MPI_Info_create(&info);
    MPI_Info_set(info, "access_style", "write_once");
    /* Data sieving reads what it writes around, under a lock that not every file system grants. */
    MPI_Info_set(info, "romio_ds_write", "disable");
    const char *given = getenv("TUMOUR_IO_HINTS");
    char *words = strdup(given ? given : ""), *rest = NULL;
    for (char *key = strtok_r(words, ", ", &rest); key; key = strtok_r(NULL, ", ", &rest)) {
        char *value = strchr(key, '=');
        /* MPI would end the job over an empty or overlong one. */
        if (!value || value == key || value - key >= MPI_MAX_INFO_KEY) continue;
        *value++ = 0;
        if (*value && strlen(value) < MPI_MAX_INFO_VAL) MPI_Info_set(info, key, value);
    }
    free(words);
    return info;
}

/* Collective. */
int tn_h5_create(const char *path, int comm, int64_t alignment, int64_t aligned_from, int64_t *file)
{
    prepare();
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    MPI_Info info = hints();
    H5Pset_fapl_mpio(access, MPI_Comm_f2c(comm), info);
    MPI_Info_free(&info);
    /* HDF5's own records are read by one rank for all, and written in one collective call. */
    H5Pset_all_coll_metadata_ops(access, 1);
    H5Pset_coll_metadata_write(access, 1);
    H5Pset_alignment(access, aligned_from, alignment);
    /* From this format on, those records carry checksums, so damage to them is an error and not a crash. */
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    *file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    H5Pclose(access);
    return *file < 0;
}

int tn_h5_open(const char *path, int64_t *file)
{
    prepare();
    *file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    return *file < 0;
}

/* Collective. Every node hands its part to the disk. */
int tn_h5_flush(int64_t file) { return H5Fflush(file, H5F_SCOPE_GLOBAL) < 0; }

int tn_h5_close(int64_t file) { return H5Fclose(file) < 0; }

static int transfer(hid_t table, hid_t how, int write, int type, int64_t first, int64_t rows, int64_t width, void *data)
{
    const hsize_t start[] = {first, 0}, count[] = {rows, width};
    hid_t in_file = H5Dget_space(table), in_memory = H5Screate_simple(2, count, NULL);
    char nothing;
    int failed = 0;
    if (rows * width > 0) {
        failed = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) < 0;
    } else {
        /* A rank without rows still takes part. */
        H5Sselect_none(in_file), H5Sselect_none(in_memory);
        data = &nothing;
    }
    failed |= (write ? H5Dwrite(table, element_type(type), in_memory, in_file, how, data)
                     : H5Dread(table, element_type(type), in_memory, in_file, how, data)) < 0;
    H5Sclose(in_memory), H5Sclose(in_file);
    return failed;
}

/* Earlier releases have faults in their collective writes through filters. */
int tn_h5_can_compress(void) { return H5_VERSION_GE(1, 10, 5) && H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0; }

/* Collective. Every row will be written, so none is filled in first. With `chunk_rows` above 0 it is compressed. */
int tn_h5_add_table(int64_t file, const char *name, int type, int64_t rows, int64_t width, int64_t chunk_rows,
                    int64_t *table)
{
    const hsize_t shape[] = {rows, width}, chunk[] = {chunk_rows < rows ? chunk_rows : rows, width};
    hid_t space = H5Screate_simple(2, shape, NULL);
    hid_t links = H5Pcreate(H5P_LINK_CREATE), layout = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
    if (chunk[0] > 0) {
        H5Pset_chunk(layout, 2, chunk);
        H5Pset_shuffle(layout);
        H5Pset_deflate(layout, DEFLATE_LEVEL);
    }
    *table = H5Dcreate2(file, name, element_type(type), space, links, layout, H5P_DEFAULT);
    H5Pclose(layout), H5Pclose(links), H5Sclose(space);
    return *table < 0;
}

/* Collective if `together`. */
int tn_h5_write(int64_t table, int together, int type, int64_t first, int64_t rows, int64_t width, void *data)
{
    hid_t how = H5Pcreate(H5P_DATASET_XFER);
    H5Pset_dxpl_mpio(how, together ? H5FD_MPIO_COLLECTIVE : H5FD_MPIO_INDEPENDENT);
    int failed = transfer(table, how, 1, type, first, rows, width, data);
    H5Pclose(how);
    return failed;
}

/* Collective. */
int tn_h5_close_table(int64_t table) { return H5Dclose(table) < 0; }

int tn_h5_shape(int64_t file, const char *name, int64_t *rows, int64_t *width)
{
    hsize_t shape[2] = {0, 0};
    hid_t table = H5Dopen2(file, name, H5P_DEFAULT), space = H5Dget_space(table);
    int failed = H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, shape, NULL) < 0;
    *rows = (int64_t)shape[0], *width = (int64_t)shape[1];
    H5Sclose(space), H5Dclose(table);
    return failed;
}

int tn_h5_read(int64_t file, const char *name, int type, int64_t first, int64_t rows, int64_t width, void *data)
{
    hid_t table = H5Dopen2(file, name, H5P_DEFAULT);
    int failed = table < 0 || transfer(table, H5P_DEFAULT, 0, type, first, rows, width, data);
    return failed | (H5Dclose(table) < 0);
}

int tn_h5_version(void) { return H5_VERS_MAJOR * 10000 + H5_VERS_MINOR * 100 + H5_VERS_RELEASE; }
