/* METIS behind 32-bit arguments, whatever the width of its idx_t. */
#define _GNU_SOURCE
#include <metis.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>

/*
 * METIS turns its own errors into signals, and takes over SIGTERM and SIGABRT for the whole process to catch them.
 * A job's SIGTERM would then crash the rank. These two stand in for its own, and leave the handlers alone.
 */
__attribute__((weak)) int gk_sigtrap(void) { return 1; }
__attribute__((weak)) int gk_siguntrap(void) { return 1; }

static idx_t *widen(const int32_t *values, int32_t count)
{
    idx_t *copy = malloc((count + 1) * sizeof *copy);
    for (int32_t i = 0; copy && i < count; i++) copy[i] = values[i];
    return copy;
}

int tn_metis_partition(int32_t nodes, const int32_t *starts, const int32_t *neighbours, const int32_t *node_weights,
                       const int32_t *edge_weights, int32_t parts, int32_t *part_of)
{
    idx_t count = nodes, constraints = 1, wanted = parts, cut, options[METIS_NOPTIONS];
    idx_t *xadj = widen(starts, nodes + 1), *adjncy = widen(neighbours, starts[nodes]);
    idx_t *vwgt = widen(node_weights, nodes), *adjwgt = widen(edge_weights, starts[nodes]);
    idx_t *part = widen(part_of, nodes);
    /* A static METIS keeps its own two, and puts the handlers back without their flags. */
    struct sigaction on_term, on_abort;
    sigaction(SIGTERM, NULL, &on_term), sigaction(SIGABRT, NULL, &on_abort);
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_NCUTS] = 8;
    /* Recursive bisection balances a graph of few nodes per part far better than the k-way method does. */
    int failed = !(xadj && adjncy && vwgt && adjwgt && part) ||
                 METIS_PartGraphRecursive(&count, &constraints, xadj, adjncy, vwgt, NULL, adjwgt, &wanted, NULL, NULL,
                                          options, &cut, part) != METIS_OK;
    sigaction(SIGTERM, &on_term, NULL), sigaction(SIGABRT, &on_abort, NULL);
    for (int32_t i = 0; !failed && i < nodes; i++) part_of[i] = (int32_t)part[i];
    free(xadj), free(adjncy), free(vwgt), free(adjwgt), free(part);
    return failed;
}

int tn_metis_version(void) { return METIS_VER_MAJOR * 10000 + METIS_VER_MINOR * 100 + METIS_VER_SUBMINOR; }
