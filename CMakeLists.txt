cmake_minimum_required(VERSION 3.18)
project(ParallelTumour C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
add_compile_options(-Wall -Wextra -Wshadow)

find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig)

# A cluster's PETSc module sets PETSC_DIR, and PETSC_ARCH if it was built in place.
if(DEFINED ENV{PETSC_DIR})
    list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
if(PKG_CONFIG_FOUND)
    pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc petsc)
    set(PETSC_TARGET PkgConfig::PETSC)
else()
    include(native/FindPetsc.cmake)
endif()
if(PETSC_VERSION VERSION_LESS 3.17)
    message(FATAL_ERROR "PETSc 3.17 or later is needed, and the one in ${PETSC_PREFIX} is ${PETSC_VERSION}. "
        "Set PETSC_DIR to a newer one.")
endif()

find_file(PETSC_CONFIGURATION petscconf.h HINTS ${PETSC_INCLUDE_DIRS} REQUIRED)
file(STRINGS ${PETSC_CONFIGURATION} PETSC_FEATURES REGEX "^#define PETSC_HAVE_")
foreach(package hypre MUMPS)
    string(TOUPPER "PETSC_HAVE_${package} " feature)
    if(NOT PETSC_FEATURES MATCHES "${feature}")
        message(STATUS "This PETSc has no ${package}, so its own solvers will take that place.")
    endif()
endforeach()

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
# HDF5 2.0 sets the second variable.
if(NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)
    message(FATAL_ERROR "The HDF5 found is serial. Set HDF5_ROOT to one built with MPI.")
endif()

find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS native/*.c)
list(FILTER SOURCES EXCLUDE REGEX "mpi_adapter")
add_library(tumour_native SHARED ${SOURCES})
target_include_directories(tumour_native SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS} ${METIS_INCLUDE_DIR})
target_link_libraries(tumour_native PRIVATE
    ${METIS_LIBRARY} ${PETSC_TARGET} ${HDF5_C_LIBRARIES} MPI::MPI_C ${CMAKE_DL_LIBS})

# Deliberately not linked to MPI: see the head of the source.
add_library(tumour_mpi SHARED native/mpi_adapter.c)
target_include_directories(tumour_mpi SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})

# A bundle brings the program with it. In a clone, scripts/setup has built it with dotnet by the time that it installs.
if(EXISTS ${CMAKE_SOURCE_DIR}/program)
    set(PROGRAM program)
else()
    set(PROGRAM build/dotnet/bin/ParallelTumour.Cli/release)
    add_library(test_yield SHARED tests/native/yield.c)
    set_target_properties(test_yield PROPERTIES LIBRARY_OUTPUT_DIRECTORY tests)
endif()

set(PROGRAM_FOLDER lib/paralleltumour)
install(DIRECTORY ${PROGRAM}/ DESTINATION ${PROGRAM_FOLDER} USE_SOURCE_PERMISSIONS
    PATTERN "libtumour_*" EXCLUDE PATTERN "*.xml" EXCLUDE)
install(TARGETS tumour_native tumour_mpi DESTINATION ${PROGRAM_FOLDER})
file(CREATE_LINK ../${PROGRAM_FOLDER}/tumour ${CMAKE_BINARY_DIR}/tumour SYMBOLIC)
install(FILES ${CMAKE_BINARY_DIR}/tumour DESTINATION bin)
install(DIRECTORY docs jobs DESTINATION share/paralleltumour USE_SOURCE_PERMISSIONS)
install(FILES README.md LICENSE DESTINATION share/paralleltumour)
