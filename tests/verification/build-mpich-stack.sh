#!/usr/bin/env bash
# Makes a cluster's software tree in DIR from Debian's packages: MPICH, an HDF5 and a PETSc for it, and their module files.
# The PETSc is the least that will do: 64-bit indices, and neither hypre nor MUMPS. What DIR already has is kept.
# The packages are unpacked and not installed, so the system's own MPI stays the default. It needs root.
#
#   build-mpich-stack.sh DIR
set -euo pipefail
mkdir -p "${1:?usage: build-mpich-stack.sh DIR}"
stack=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
libraries=usr/lib/$(dpkg-architecture --query DEB_HOST_MULTIARCH)

unpack_mpich_and_hdf5() {
    local runtimes
    runtimes=$(apt-cache depends libmpich-dev libhdf5-mpich-dev | grep -oE 'lib(mpich|hdf5-mpich-)[0-9][0-9a-z-]*' | sort -u)
    # shellcheck disable=SC2086
    apt-get -qq -o APT::Sandbox::User=root download mpich libmpich-dev libhdf5-mpich-dev $runtimes
    for package in *.deb; do
        dpkg-deb --extract "$package" .
    done
    mkdir -p "$stack"/mpich/{bin,lib} "$stack/hdf5/lib"
    cp -rL "usr/include/${libraries##*/}/mpich" "$stack/mpich/include"
    cp -a "$libraries"/libmpich.so* "$stack/mpich/lib"
    cp usr/bin/hydra_pmi_proxy "$stack/mpich/bin"
    cp usr/bin/mpiexec.hydra "$stack/mpich/bin/mpiexec"
    sed -e "s|^includedir=.*|includedir=$stack/mpich/include|; s|^libdir=.*|libdir=$stack/mpich/lib|" \
        usr/bin/mpicc.mpich >"$stack/mpich/bin/mpicc"
    chmod +x "$stack/mpich/bin/mpicc"
    cp -a "$libraries"/libhdf5_mpich.so* "$stack/hdf5/lib"
    ln -sf libhdf5_mpich.so "$stack/hdf5/lib/libhdf5.so"
    cp -rL usr/include/hdf5/mpich "$stack/hdf5/include"
}

# With lists of its own, so that the system needs no deb-src lines.
fetch_petsc() {
    local private=(-qq -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State::Lists="$work/lists"
        -o Dir::Cache="$work/cache" -o APT::Sandbox::User=root)
    mkdir -p lists/partial cache
    apt-get download --print-uris libpetsc-real-dev |
        sed -E "s|^'(.*)/pool/([^/]*)/.*|deb-src \1 $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release) \2|" >sources.list
    apt-get "${private[@]}" update
    apt-get "${private[@]}" source --download-only petsc
    mkdir petsc
    tar --extract --file petsc_*.orig.tar.* --directory petsc --strip-components=1
}

# Its configure script tries MPI out, which needs no more network than loopback.
build_petsc() {
    cd petsc
    export LD_LIBRARY_PATH=$stack/mpich/lib
    unset PETSC_DIR PETSC_ARCH
    unshare --net --uts sh -c 'hostname localhost && ip link set lo up && exec "$@"' - \
        /usr/bin/python3 configure --prefix="$stack/petsc" --with-mpi-dir="$stack/mpich" --with-64-bit-indices \
        --with-fc=0 --with-cxx=0 --with-x=0 --with-debugging=0 --with-make-np="${JOBS:-$(nproc)}" COPTFLAGS=-O0
    make all
    make install
}

# module_file NAME LINE...
module_file() {
    mkdir -p "$stack/modules"
    printf '%s\n' '#%Module' "${@:2}" "prepend-path LD_LIBRARY_PATH $stack/$1/lib" >"$stack/modules/$1"
}

[[ -d $stack/hdf5/include ]] || unpack_mpich_and_hdf5
if [[ ! -e $stack/petsc/lib/libpetsc.so ]]; then
    fetch_petsc
    build_petsc
fi
module_file mpich "prepend-path PATH $stack/mpich/bin"
module_file hdf5 "prereq mpich" "setenv HDF5_ROOT $stack/hdf5"
module_file petsc "prereq mpich" "setenv PETSC_DIR $stack/petsc"
chmod -R a+rX "$stack"
