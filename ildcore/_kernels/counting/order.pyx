"""Which of two classes comes first, decided exactly and in machine words.

A letter of group g costs ln(largest weight / weight of g), and a class costs the sum over its
letters. The cheaper class is the likelier one, and comes first. Let d be the counts of one class
less those of the other. Three tests follow each other, and each is a dot product with d:

1. The costs in fixed point. They decide, unless the two classes are within the rounding error.
2. The exponents of the coprime factors of the weights. If they all cancel, the classes are equally
   likely, and the rule of format 1 for ties decides.
3. The costs with more and more digits. The difference is known to be tiny, so the leading digits
   cancel, and arithmetic mod 2^64 gives all that is left of it.

codes/llf/order.py prepares the rows of numbers for them.
"""


class TooClose(ArithmeticError):
    """Two classes are not equally likely, and agree in all the digits that were given."""


cdef inline int64_t dot(const uint64_t* row, const uint32_t* a, const uint32_t* b,
                        size_t groups) noexcept nogil:
    """The dot product of the row and a - b, mod 2^64, as a signed number."""
    cdef uint64_t total = 0
    cdef size_t g
    for g in range(groups):
        total += row[g] * (<uint64_t>a[g] - b[g])
    return <int64_t>total


cdef class ClassOrder:
    """Both matrices have a column for each group, and their entries are taken mod 2^64.

    Each row of `digits` has the costs in a finer unit than the row before. With `is_backwards` the
    order is the reverse one: the caller gives the groups from the least likely, and their costs
    negated.
    """

    def __init__(self, const uint64_t[:, ::1] digits, const uint64_t[:, ::1] exponents,
                 int64_t error, bint is_backwards):
        self.groups = digits.shape[1]
        self.costs = <const int64_t*>&digits[0, 0]
        self.error = error
        self.digits = digits
        self.exponents = exponents
        self.is_backwards = is_backwards

    cdef Place place_of(self, uint32_t* counts) noexcept nogil:
        cdef Place place = Place(counts, 0)
        cdef size_t g
        for g in range(self.groups):
            place.cost += self.costs[g] * counts[g]
        return place

    cdef int compare_closely(self, const uint32_t* a, const uint32_t* b) except -2 nogil:
        """Tests 2 and 3: -1 if a comes first, 1 if b does, and 0 if they are the same class."""
        cdef Py_ssize_t row
        cdef int64_t gap
        for row in range(self.exponents.shape[0]):
            if dot(&self.exponents[row, 0], a, b, self.groups) != 0:
                break
        else:
            return self.compare_tied(a, b)
        for row in range(1, self.digits.shape[0]):
            gap = dot(&self.digits[row, 0], a, b, self.groups)
            if gap < -self.error:
                return -1
            if gap > self.error:
                return 1
        raise TooClose

    cdef int compare_tied(self, const uint32_t* a, const uint32_t* b) noexcept nogil:
        """Format 1's rule: the class whose counts are lexicographically greater comes first."""
        cdef size_t g
        if self.is_backwards:
            for g in reversed(range(self.groups)):
                if a[g] != b[g]:
                    return -1 if a[g] < b[g] else 1
        else:
            for g in range(self.groups):
                if a[g] != b[g]:
                    return -1 if a[g] > b[g] else 1
        return 0

    def compare(self, uint32_t[::1] a, uint32_t[::1] b):
        """-1 if the class with the counts a comes first, 1 if that with b does, and else 0."""
        cdef Place first = self.place_of(&a[0]), second = self.place_of(&b[0])
        if is_before(self, &first, &second):
            return -1
        return 1 if is_before(self, &second, &first) else 0
