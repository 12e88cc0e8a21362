# shellcheck shell=bash
# Open MPI settings for a job that stays on this machine. Sourced by the scripts; wrong for a cluster.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
# More ranks than cores, in Open MPI 4 and in 5.
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# Leaves the program's one error message without the launcher's commentary.
export OMPI_MCA_orte_execute_quiet=1
