# The numbers of one node of a layout's tree, and the steps between a node and its children.
# layout.pyx has the formulas, and walks the tree.

from libc.stdint cimport int32_t

from ..arithmetic.division cimport Reciprocal, forget
from ..arithmetic.gmp cimport Int, gmp, is_one
from ..arithmetic.products cimport multiply
from .layout cimport Layout, Node, active, part
from .workspace cimport Workspace


cdef inline Int* rank_at(Workspace work, int32_t node) noexcept nogil:
    return &work.parts.at[3 * node]


cdef inline Int* size_at(Workspace work, int32_t node) noexcept nogil:
    return &work.parts.at[3 * node + 1]


cdef inline Int* ways_at(Workspace work, int32_t node) noexcept nogil:
    """C(length, ones) of an inner node."""
    return &work.parts.at[3 * node + 2]


cdef inline Reciprocal* reciprocals_at(Layout layout, Workspace work, int32_t node) noexcept nogil:
    """For an inner node, the reciprocal of C(length, ones), followed by that of size(one)."""
    return &work.reciprocals.at[2 * (node - layout.groups)]


cdef inline int threads_at(Workspace work, int32_t node) noexcept nogil:
    return 1 if work.threads == 1 else work.threads_for(part(work, node).length)


cdef inline bint is_pair(const Node* node) noexcept nogil:
    """Whether a node's children are two single letters, so that its bit string says everything."""
    return node.leaves == 2 and node.radix.base == 2


cdef inline void activate(Workspace work, int32_t node, size_t length,
                          size_t offset) noexcept nogil:
    """Give a node its letters. With none it has one empty word, and is never visited."""
    part(work, node).length, part(work, node).offset = length, offset
    if length:
        (<int32_t*>work.active.data)[work.active_count] = node
        work.active_count += 1
    else:
        gmp.set_ui(rank_at(work, node), 0)
        gmp.set_ui(size_at(work, node), 1)
        part(work, node).measured = 0


cdef inline bint is_measured(Workspace work) noexcept nogil:
    """Whether the class in hand is the one that was measured last, as it always is for CCDM."""
    cdef size_t i
    for i in range(work.active_count):
        if part(work, active(work, i)).measured != part(work, active(work, i)).length:
            return False
    return True


cdef inline void measure_node(Layout layout, Workspace work, int32_t at) noexcept nogil:
    """Set the binomial of an inner node, or the size of a leaf."""
    cdef const Node* node = &layout.nodes[at]
    cdef size_t length = part(work, at).length
    cdef Reciprocal* known
    cdef Int ways
    if node.leaves > 1:
        ways = work.ranker.binomials.get(length, part(work, node.one).length, ways_at(work, at))
        if ways.data != ways_at(work, at).data:
            gmp.set(ways_at(work, at), &ways)
        known = reciprocals_at(layout, work, at)
        if known[0].uses or known[1].uses:
            forget(&known[0])
            forget(&known[1])
    elif node.radix.base > 1:
        gmp.ui_pow_ui(size_at(work, at), node.radix.base, length)
    else:
        gmp.set_ui(size_at(work, at), 1)


cdef inline void multiply_sizes(Layout layout, Workspace work, int32_t at) noexcept nogil:
    """size(node) = size(zero) size(one) C(length, ones), for an inner node."""
    cdef const Node* node = &layout.nodes[at]
    cdef Int* room = work.digits.at
    cdef const Int* both = size_at(work, node.zero)  # size(zero) size(one)
    if is_one(both):
        both = size_at(work, node.one)
    elif not is_one(size_at(work, node.one)):
        multiply(&room[0], both, size_at(work, node.one), &room[1], threads_at(work, at))
        both = &room[0]
    if is_one(both):
        gmp.set(size_at(work, at), ways_at(work, at))
    else:
        multiply(size_at(work, at), both, ways_at(work, at), &room[1], threads_at(work, at))


cdef inline void separate_rank(Layout layout, Workspace work, int32_t at) noexcept nogil:
    """Set the ranks of a node's children from its own, and leave it the rank of its bits."""
    cdef const Node* node = &layout.nodes[at]
    cdef Reciprocal* known = reciprocals_at(layout, work, at)
    cdef Int* both = work.digits.at  # rank(zero) size(one) + rank(one)
    cdef int threads = threads_at(work, at)
    work.ranker.divider.divide(both, rank_at(work, at), rank_at(work, at), ways_at(work, at),
                               known, threads)
    if is_one(size_at(work, node.one)):
        gmp.swap(rank_at(work, node.zero), both)
        gmp.set_ui(rank_at(work, node.one), 0)
    else:
        work.ranker.divider.divide(rank_at(work, node.zero), rank_at(work, node.one), both,
                                   size_at(work, node.one), known + 1, threads)


cdef inline void add_product(Workspace work, Int* sum, const Int* a, const Int* b,
                             int threads) noexcept nogil:
    """sum += a b. Where a factor is a single limb or none, GMP does that in one pass."""
    if min(a.size, b.size) <= 1:
        gmp.addmul(sum, a, b)
    else:
        multiply(&work.digits.at[0], a, b, &work.digits.at[1], threads)
        gmp.add(sum, sum, &work.digits.at[0])
