# Finds PETSc where there is no pkg-config, and sets what that would.
find_library(PETSC_TARGET NAMES petsc petsc_real REQUIRED)
find_path(PETSC_HEADERS petscversion.h PATH_SUFFIXES petsc REQUIRED)
# A PETSc that was built in place keeps this one apart.
find_path(PETSC_BUILT_HEADERS petscconf.h PATH_SUFFIXES petsc REQUIRED)
set(PETSC_INCLUDE_DIRS ${PETSC_BUILT_HEADERS} ${PETSC_HEADERS})
include_directories(SYSTEM ${PETSC_INCLUDE_DIRS})
get_filename_component(PETSC_PREFIX ${PETSC_HEADERS} DIRECTORY)

file(STRINGS ${PETSC_HEADERS}/petscversion.h PETSC_VERSION REGEX "^#define PETSC_VERSION_(MAJOR|MINOR) ")
string(REGEX MATCHALL "[0-9]+" PETSC_VERSION "${PETSC_VERSION}")
list(JOIN PETSC_VERSION . PETSC_VERSION)
