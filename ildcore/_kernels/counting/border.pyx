"""The classes before a given one, the border: how many strings they have, and which they are.

Fix the counts of the groups from 3 up. The classes that are left form a slice, which is a triangle
of the counts (i, j, r) of the groups 0, 1 and 2. A class gets likelier when a letter moves to a
lower group. So in each slice the classes before the border lie under a staircase, and only the
classes along its edge need to be looked at. stairs.pyx sums their sizes.

The slices are visited depth first. A visit has all letters that are still free in group 0, and may
give them to the groups up to `top`. It takes its own slice, and then hands some letters to one
group from 3 up, which leaves the rest to the groups below that. It stops where the class with its
free letters in group 0 is no longer before the border, as all that follow are less likely still.
"""

from cpython.ref cimport PyObject
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from ..arithmetic.gmp cimport Int, export, gmp
from ..arithmetic.memory cimport Ints, allocate
from .order cimport ClassOrder, Place, advance, is_before, move
from .stairs cimport Staircase, StairSum
from .watch cimport Watch, spend

cdef enum:
    IN_A_SLICE = 3        # groups
    WORK_OF_A_VISIT = 32  # in the unit of `Watch`


cdef class Cursor:
    """A class that moves. It begins as the likeliest, with all letters in group 0."""

    cdef ClassOrder order
    cdef Place here
    cdef Watch watch
    cdef list owned  # the buffers that its pointers lead into

    def __init__(self, ClassOrder order, uint32_t n, poll):
        self.order = order
        self.watch = Watch(<PyObject*>poll, 0)
        self.owned = []
        cdef uint32_t* counts = self.room_for(order.groups)
        counts[0] = n
        self.here = order.place_of(counts)

    cdef uint32_t* room_for(self, size_t count) except NULL:
        """Zeros that last as long as the cursor."""
        return <uint32_t*>allocate(self.owned, count * sizeof(uint32_t))

    cdef int is_all_before(self, size_t top, const Place* border) except -1 nogil:
        """Whether even the least likely class of this visit comes before the border."""
        cdef uint32_t free = self.here.counts[0]
        move(self.order, &self.here, 0, top, free)
        cdef bint result = is_before(self.order, &self.here, border)
        move(self.order, &self.here, top, 0, free)
        return result

    cdef int find_stairs(self, const Place* border, Staircase* stairs) except -1 nogil:
        """Fill in the classes of this slice that come before the border. There may be no rows."""
        cdef Place here = self.here
        cdef uint32_t r = 0, j = 0
        stairs.letters = here.counts[0]
        stairs.rows = 0
        if not is_before(self.order, &here, border):
            return 0
        if self.order.groups >= IN_A_SLICE:
            while advance(self.order, &here, 2, border):
                r += 1
        stairs.rows = r + 1
        while True:
            while advance(self.order, &here, 1, border):
                j += 1
            stairs.lengths[r] = j + 1
            if r == 0:
                break
            move(self.order, &here, 2, 1, 1)
            r -= 1
            j += 1
        move(self.order, &here, 1, 0, j)
        return 0


cdef class Count(Cursor):
    """Counts the strings before a border."""

    cdef Place border
    cdef Staircase stairs
    cdef StairSum stair_sum
    cdef const uint32_t* sizes  # the letters of each group
    cdef uint32_t* reach        # the letters of each group and of all below it
    cdef Ints numbers           # two for each depth of the visits

    cdef int visit(self, size_t top, Int* total) except -1 nogil:
        """Set `total` to the ways to fill the free places so that the class is before the border.

        The class in hand must be before the border. The numbers that follow `total` in memory are
        free for use.
        """
        cdef Int* ways = total + 1  # to choose the places of one group, and its letters there
        cdef Int* rest = total + 2
        cdef uint32_t free = self.here.counts[0], given
        cdef size_t group
        spend(&self.watch, WORK_OF_A_VISIT)
        if self.is_all_before(top, &self.border):
            gmp.ui_pow_ui(total, self.reach[top], free)
            return 0
        self.find_stairs(&self.border, &self.stairs)
        self.stair_sum.total(&self.stairs, total)
        for group in range(IN_A_SLICE, top + 1):
            given = 0
            gmp.set_ui(ways, 1)
            while advance(self.order, &self.here, group, &self.border):
                gmp.mul_ui(ways, ways, <uint64_t>(free - given) * self.sizes[group])
                given += 1
                gmp.divexact_ui(ways, ways, given)
                self.visit(group - 1, rest)
                gmp.addmul(total, ways, rest)
            move(self.order, &self.here, group, 0, given)
        return 0


def strings_before(ClassOrder order, uint32_t[::1] counts, const uint32_t[::1] sizes, size_t bits,
                   poll):
    """The number of strings in the classes before the one with these counts.

    `sizes` has the letters of each group, and the number of all strings has at most `bits` bits.
    `poll` is called now and then, and may end the count by raising.
    """
    cdef uint32_t n = sum(counts), letters = 0
    cdef size_t group, depths = min(n, order.groups) + 1
    v0, v1, v2 = [sizes[group] if group < order.groups else 0 for group in range(IN_A_SLICE)]
    cdef Count count = Count(order, n, poll)
    count.stair_sum = StairSum(v0, v1, v2, bits, poll)
    count.border = order.place_of(&counts[0])
    count.stairs.lengths = count.room_for(n + 1)
    count.sizes = &sizes[0]
    count.reach = count.room_for(order.groups)
    for group in range(order.groups):
        letters += sizes[group]
        count.reach[group] = letters
    count.numbers = Ints(2 * depths)
    with nogil:
        if is_before(order, &count.here, &count.border):
            count.visit(order.groups - 1, count.numbers.at)
    return export(count.numbers.at)


cdef class Listing(Cursor):
    """Lists the classes from one border up to another. Where they are many, it keeps a sample."""

    cdef Place low, high
    cdef Staircase low_stairs, high_stairs
    cdef uint32_t[:, ::1] rows  # an even number of them
    cdef size_t kept            # the rows that are filled
    cdef uint64_t stride        # one class in so many is kept
    cdef uint64_t skip          # the classes to pass before the next is kept

    cdef int visit(self, size_t top) except -1 nogil:
        """Go through the classes that fill the free places, and lie between the borders."""
        cdef uint32_t r, first, given
        cdef size_t group
        spend(&self.watch, WORK_OF_A_VISIT + self.here.counts[0])
        if self.is_all_before(top, &self.low):
            return 0
        self.find_stairs(&self.low, &self.low_stairs)
        self.find_stairs(&self.high, &self.high_stairs)
        for r in range(self.high_stairs.rows):
            first = self.low_stairs.lengths[r] if r < self.low_stairs.rows else 0
            self.take_row(r, first, self.high_stairs.lengths[r])
        for group in range(IN_A_SLICE, top + 1):
            given = 0
            while advance(self.order, &self.here, group, &self.high):
                given += 1
                self.visit(group - 1)
            move(self.order, &self.here, group, 0, given)
        return 0

    cdef void take_row(self, uint32_t r, uint64_t j, uint64_t stop) noexcept nogil:
        """Keep those of the classes j .. stop - 1 in row r whose turn it is."""
        cdef uint32_t* row
        j += self.skip
        while j < stop:
            if self.kept == <size_t>self.rows.shape[0]:
                self.thin_out()
            row = &self.rows[self.kept, 0]
            memcpy(row, self.here.counts, self.order.groups * sizeof(uint32_t))
            row[0] -= j + r
            row[1] = j
            if r > 0:
                row[2] = r
            self.kept += 1
            j += self.stride
        self.skip = j - stop

    cdef void thin_out(self) noexcept nogil:
        """Drop every other class that was kept, and keep half as many from here on."""
        cdef size_t i
        self.kept //= 2
        self.stride *= 2
        for i in range(1, self.kept):
            memcpy(&self.rows[i, 0], &self.rows[2 * i, 0], self.order.groups * sizeof(uint32_t))


def classes_between(ClassOrder order, uint32_t[::1] low, uint32_t[::1] high, uint32_t[:, ::1] rows,
                    poll):
    """Fill rows with the counts of the classes from `low` on and before `high`, in no order.

    `low` must come before `high`. It returns how many rows it has filled, and whether those are all
    such classes. If not, they are an even sample, and fill more than half of the rows.
    """
    cdef uint32_t n = sum(low)
    cdef Listing listing = Listing(order, n, poll)
    listing.low = order.place_of(&low[0])
    listing.high = order.place_of(&high[0])
    listing.low_stairs.lengths = listing.room_for(n + 1)
    listing.high_stairs.lengths = listing.room_for(n + 1)
    listing.rows = rows
    listing.stride = 1
    with nogil:
        listing.visit(order.groups - 1)
    return listing.kept, listing.stride == 1
