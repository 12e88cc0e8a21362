/* What a rank needs to know and do as a process of an MPI job. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <sched.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* Puts this library and its dependencies in the global scope, where the adapter and MPI's own plug-ins look. */
int tn_export_symbols(void)
{
    static const char anchor;
    Dl_info self;
    return !(dladdr(&anchor, &self) && dlopen(self.dli_fname, RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD));
}

/* Collective. Returns the number of ranks that share this rank's memory, and the processors that they may use. */
int tn_join(int *cores)
{
    MPI_Comm node;
    int neighbours;
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed)) memset(&allowed, 0xff, sizeof allowed);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &neighbours);
    MPI_Allreduce(MPI_IN_PLACE, &allowed, sizeof allowed, MPI_BYTE, MPI_BOR, node);
    *cores = CPU_COUNT(&allowed);
    MPI_Comm_free(&node);
    return neighbours;
}

/* The most bytes that this process has had in memory. getrusage would count what its parent had before exec. */
int64_t tn_peak_memory(void)
{
    static const char label[] = "VmHWM:";
    char text[16384] = "";
    int file = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
    const char *found = file >= 0 && read(file, text, sizeof text - 1) > 0 ? strstr(text, label) : NULL;
    if (file >= 0) close(file);
    return found ? 1024 * atoll(found + strlen(label)) : 0;
}

/* Flushes a file or a folder, and returns errno. Some file systems cannot flush a folder, and need not. */
int tn_flush(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int error = file < 0 || fsync(file) ? errno : 0;
    if (file >= 0) close(file);
    return error == EINVAL || error == ENOTSUP ? 0 : error;
}

int tn_open_folder(const char *path) { return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC); }

/* Claims room for a file of this size, and returns errno. Where that cannot be done, checks that there is room. */
int tn_reserve(const char *path, int64_t bytes)
{
    struct statvfs disk;
    struct stat status;
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0) return errno;
    int error = fallocate(file, 0, 0, bytes) ? errno : 0;
    if (error != ENOSPC && error != EDQUOT && error != EFBIG) {
        int known = error && !fstatvfs(file, &disk) && !fstat(file, &status) && disk.f_blocks > 0;
        error = known && (double)disk.f_bavail * disk.f_frsize < bytes - status.st_size ? ENOSPC : 0;
    }
    close(file);
    return error;
}

const char *tn_mpi_version(void)
{
    static char text[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(text, &length);
    return text;
}
