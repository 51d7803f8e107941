"""Long numbers by key, for one thread at a time, in a bounded amount of memory.

A key is any word but 0. Its hash picks a set of four links, and when all four are taken, the key
that was used longest ago gives way. So an entry stays valid until the cache is emptied, or three
other keys have been found or claimed and a fourth is claimed.

To add an entry, `claim` it, set its numbers, and `charge` it. The owner calls `empty_if_full`
before that, at a moment when it holds no entry.
"""

from libc.string cimport memset

from ..arithmetic.division cimport forget
from ..arithmetic.gmp cimport gmp, limb

from ...limits import MAX_CACHE_BYTES

cdef enum:
    LINKS = 4          # in a set
    SIGHTING_BITS = 12

cdef size_t cache_limit = MAX_CACHE_BYTES


cdef struct Link:
    uint64_t key    # 0 while the link is free
    uint32_t entry  # the index of the key's entry
    uint32_t stamp  # the clock when the key was last used


cdef struct Sighting:
    uint64_t key    # the latest that was missed, of those that hash to this place
    size_t count    # how often since it took the place


cdef inline size_t hashed(uint64_t key, int bits) noexcept nogil:
    key *= 0x9E3779B97F4A7C15ULL
    return ((key ^ key >> 32) * 0x9E3779B97F4A7C15ULL) >> (64 - bits)


cdef inline Link* set_of(Cache cache, uint64_t key) noexcept nogil:
    return <Link*>cache.sets.data + LINKS * hashed(key, cache.set_bits)


cdef inline size_t bytes_of(const Entry* entry) noexcept nogil:
    """Without the reciprocal, which keeps `held` up to date by itself."""
    return sizeof(limb) * (entry.value.capacity + entry.first.capacity + entry.last.capacity)


cdef void discard(Entry* entry) noexcept nogil:
    forget(&entry.reciprocal)
    gmp.clear(&entry.value)
    gmp.clear(&entry.first)
    gmp.clear(&entry.last)


cdef class Cache:
    def __cinit__(self, int set_bits):
        self.set_bits = set_bits
        self.sets = Buffer(LINKS * sizeof(Link) << set_bits)
        self.entries = Buffer(LINKS * sizeof(Entry) << set_bits)
        self.sightings = Buffer(sizeof(Sighting) << SIGHTING_BITS)

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.used):
            discard(<Entry*>self.entries.data + i)

    cdef Entry* find(self, uint64_t key) noexcept nogil:
        """The entry of a key, or NULL."""
        cdef Link* links = set_of(self, key)
        cdef size_t i
        self.clock += 1
        for i in range(LINKS):
            if links[i].key == key:
                links[i].stamp = self.clock
                return <Entry*>self.entries.data + links[i].entry
        return NULL

    cdef bint recurs(self, uint64_t key, size_t times) noexcept nogil:
        """Count a miss, and say whether this key has been missed so many times of late.

        An entry that is costly to make should wait for this. Where there are many keys and each is
        rare, they push each other's counts out, and nothing is spent on them.
        """
        cdef Sighting* seen = <Sighting*>self.sightings.data + hashed(key, SIGHTING_BITS)
        seen[0] = Sighting(key, seen.count + 1 if seen.key == key else 1)
        if seen.count < times:
            return False
        seen.count = 0
        return True

    cdef Entry* claim(self, uint64_t key) noexcept nogil:
        """An entry of zeros for a key that `find` has missed."""
        cdef Link* links = set_of(self, key)
        cdef Link* link = links
        cdef Entry* entry
        cdef size_t i
        for i in range(1, LINKS):
            if link.key and (links[i].key == 0
                             or self.clock - links[i].stamp > self.clock - link.stamp):
                link = links + i
        if link.key:
            entry = <Entry*>self.entries.data + link.entry
            self.held -= bytes_of(entry)
            discard(entry)
        else:
            entry, link.entry = <Entry*>self.entries.data + self.used, self.used
            self.used += 1
        link.key, link.stamp = key, self.clock
        gmp.init(&entry.value)
        gmp.init(&entry.first)
        gmp.init(&entry.last)
        entry.reciprocal.tally = &self.held
        return entry

    cdef void charge(self, const Entry* entry) noexcept nogil:
        """Count the memory of an entry that has been claimed and filled."""
        self.held += bytes_of(entry)

    cdef void empty_if_full(self) noexcept nogil:
        cdef size_t i
        if self.held > cache_limit:
            for i in range(self.used):
                discard(<Entry*>self.entries.data + i)
            memset(self.sets.data, 0, LINKS * sizeof(Link) << self.set_bits)
            self.used = self.held = 0
