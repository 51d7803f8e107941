"""Interval arithmetic on MPFR, rounding outwards. No gmpy2 context is read or changed."""

from libc.math cimport ldexp

import threading

from gmpy2 import mpz

from .gmp cimport Int, borrow, export, symbol
from .memory cimport Ints

cdef extern from "mpfr.h":
    ctypedef struct Float "__mpfr_struct":
        long precision "_mpfr_prec"
        long exponent "_mpfr_exp"

    enum:
        DOWN "MPFR_RNDD"
        UP "MPFR_RNDU"
        NEAREST "MPFR_RNDN"
        THIS_THREADS "MPFR_FREE_LOCAL_CACHE"

cdef extern from "Python.h":
    void* current_thread "PyThreadState_Get"()

ctypedef void (*Init)(Float*, long) noexcept
ctypedef void (*Clear)(Float*) noexcept
ctypedef int (*FromInt)(Float*, const Int*, long, int) noexcept
ctypedef long (*ToInt)(Int*, const Float*) noexcept
ctypedef double (*Frexp)(long*, const Float*, int) noexcept
ctypedef void (*FreeCaches)(int) noexcept
ctypedef int (*Constant)(Float*, int) noexcept
ctypedef int (*Unary)(Float*, const Float*, int) noexcept
ctypedef int (*Binary)(Float*, const Float*, const Float*, int) noexcept
ctypedef int (*ByWord)(Float*, const Float*, unsigned long, int) noexcept
ctypedef int (*Test)(const Float*) noexcept
ctypedef int (*Compare)(const Float*, const Float*) noexcept

cdef Init f_init = <Init>symbol("mpfr_init2")
cdef Clear f_clear = <Clear>symbol("mpfr_clear")
cdef FromInt f_from = <FromInt>symbol("mpfr_set_z_2exp")
cdef ToInt f_split = <ToInt>symbol("mpfr_get_z_2exp")
cdef Frexp f_frexp = <Frexp>symbol("mpfr_get_d_2exp")
cdef FreeCaches f_free_caches = <FreeCaches>symbol("mpfr_free_cache2")
cdef Constant f_pi = <Constant>symbol("mpfr_const_pi")
cdef Unary f_set = <Unary>symbol("mpfr_set")
cdef Unary f_neg = <Unary>symbol("mpfr_neg")
cdef Unary f_log = <Unary>symbol("mpfr_log")
cdef Unary f_log1p = <Unary>symbol("mpfr_log1p")
cdef Unary f_exp = <Unary>symbol("mpfr_exp")
cdef Unary f_expm1 = <Unary>symbol("mpfr_expm1")
cdef Unary f_sqrt = <Unary>symbol("mpfr_sqrt")
cdef Unary f_sin = <Unary>symbol("mpfr_sin")
cdef Unary f_cos = <Unary>symbol("mpfr_cos")
cdef Unary f_lngamma = <Unary>symbol("mpfr_lngamma")
cdef Binary f_add = <Binary>symbol("mpfr_add")
cdef Binary f_sub = <Binary>symbol("mpfr_sub")
cdef Binary f_mul = <Binary>symbol("mpfr_mul")
cdef Binary f_div = <Binary>symbol("mpfr_div")
cdef Binary f_min = <Binary>symbol("mpfr_min")
cdef Binary f_max = <Binary>symbol("mpfr_max")
cdef ByWord f_pow = <ByWord>symbol("mpfr_pow_ui")
cdef Test f_sign = <Test>symbol("mpfr_sgn")
cdef Test f_finite = <Test>symbol("mpfr_number_p")
cdef Compare f_less = <Compare>symbol("mpfr_less_p")

cdef object per_thread = threading.local()
cdef void* watched_thread = NULL  # a living thread that has a CacheOwner, or NULL


cdef class CacheOwner:
    """Frees a thread's copies of ln 2, pi and the like, which MPFR would keep after it ends.

    Python drops a thread's local values as it ends, on that same thread. If one is dropped on
    another thread, as after a fork, that thread merely has to compute its constants again.
    """

    def __dealloc__(self):
        global watched_thread
        watched_thread = NULL
        f_free_caches(THIS_THREADS)


cdef int watch_thread() except -1:
    global watched_thread
    if not hasattr(per_thread, "owner"):
        per_thread.owner = CacheOwner()
    watched_thread = current_thread()
    return 0


cdef inline Real blank(long precision):
    if watched_thread != current_thread():
        watch_thread()
    cdef Real result = Real.__new__(Real)
    f_init(&result.lo, precision)
    f_init(&result.hi, precision)
    return result


cdef inline Real like(Real a, Real b):
    return blank(max(a.lo.precision, b.lo.precision))


cdef inline Real coerce(value, Real other):
    return value if type(value) is Real else real(value, other.lo.precision)


cpdef Real real(value, long precision, long exponent=0):
    """The integer `value`, times 2^exponent."""
    cdef Real result = blank(precision)
    value = mpz(value)
    f_from(&result.lo, borrow(value), exponent, DOWN)
    f_from(&result.hi, borrow(value), exponent, UP)
    return result


cpdef Real pi(long precision):
    """The number pi."""
    cdef Real result = blank(precision)
    f_pi(&result.lo, DOWN)
    f_pi(&result.hi, UP)
    return result


cdef Real wave(Unary f, Real x):
    """A function whose slope is at most 1 in size: its value at one end, give or take the width."""
    cdef Real width = x.upper() - x.lower()
    return rising(f, x.lower()) + width.hull(-width)


cdef Real rising(Unary f, Real x):
    """A function that never falls, or any function at an exact number."""
    cdef Real result = like(x, x)
    f(&result.lo, &x.lo, DOWN)
    f(&result.hi, &x.hi, UP)
    return result


cdef Real ends(Binary low, Binary high, Real a, Real b):
    cdef Real result = like(a, b)
    low(&result.lo, &a.lo, &b.lo, DOWN)
    high(&result.hi, &a.hi, &b.hi, UP)
    return result


cdef Real difference(Real a, Real b):
    cdef Real result = like(a, b)
    f_sub(&result.lo, &a.lo, &b.hi, DOWN)
    f_sub(&result.hi, &a.hi, &b.lo, UP)
    return result


cdef Real product(Real a, Real b):
    if f_sign(&b.lo) < 0:
        if f_sign(&a.lo) < 0:
            return product(a, b.at_least(0)) - product(a, (-b).at_least(0))
        a, b = b, a
    cdef Real result = like(a, b)
    f_mul(&result.lo, &a.lo, &b.hi if f_sign(&a.lo) < 0 else &b.lo, DOWN)
    f_mul(&result.hi, &a.hi, &b.lo if f_sign(&a.hi) < 0 else &b.hi, UP)
    return result


cdef Real quotient(Real a, Real b):
    if f_sign(&b.lo) <= 0:
        raise TooWide
    cdef Real result = like(a, b)
    f_div(&result.lo, &a.lo, &b.lo if f_sign(&a.lo) < 0 else &b.hi, DOWN)
    f_div(&result.hi, &a.hi, &b.hi if f_sign(&a.hi) < 0 else &b.lo, UP)
    return result


cdef tuple exactly(const Float* x):
    cdef Ints room = Ints(1)
    if not f_finite(x):
        raise TooWide
    exponent = f_split(room.at, x) if f_sign(x) else 0
    return export(room.at), exponent


class TooWide(ArithmeticError):
    """An interval reaches out of a function's domain; more precision will mend it."""


cdef class Real:
    """A closed interval. Integers mix in, and a result has the higher of two precisions."""

    cdef Float lo, hi

    def __init__(self):
        raise TypeError("use real()")

    def __dealloc__(self):
        if self.lo.precision:
            f_clear(&self.lo)
            f_clear(&self.hi)

    @property
    def precision(self):
        return self.lo.precision

    def __add__(self, other):
        return ends(f_add, f_add, self, coerce(other, self))

    def __radd__(self, other):
        return self + other

    def __sub__(self, other):
        return difference(self, coerce(other, self))

    def __rsub__(self, other):
        return difference(coerce(other, self), self)

    def __mul__(self, other):
        return product(self, coerce(other, self))

    def __rmul__(self, other):
        return self * other

    def __truediv__(self, other):
        """Divide by a positive number."""
        return quotient(self, coerce(other, self))

    def __rtruediv__(self, other):
        return quotient(coerce(other, self), self)

    def __neg__(self):
        cdef Real result = like(self, self)
        f_neg(&result.lo, &self.hi, DOWN)
        f_neg(&result.hi, &self.lo, UP)
        return result

    def __lt__(self, other):
        """Whether it is surely less."""
        cdef Real bound = coerce(other, self)
        return f_less(&self.hi, &bound.lo) != 0

    def __gt__(self, other):
        return coerce(other, self) < self

    def __float__(self):
        """The middle, as for an `Interval`."""
        cdef Real twice = like(self, self)
        cdef long exponent = 0
        f_add(&twice.hi, &self.lo, &self.hi, NEAREST)
        cdef double mantissa = f_frexp(&exponent, &twice.hi, NEAREST)
        return ldexp(mantissa, <int>exponent - 1)

    def power(self, unsigned long k):
        """The k-th power of a number that is not negative."""
        cdef Real result = like(self, self)
        f_pow(&result.lo, &self.lo, k, DOWN)
        f_pow(&result.hi, &self.hi, k, UP)
        return result

    def log(self):
        if f_sign(&self.lo) <= 0:
            raise TooWide
        return rising(f_log, self)

    def log1p(self):
        if not self > -1:
            raise TooWide
        return rising(f_log1p, self)

    def exp(self):
        return rising(f_exp, self)

    def expm1(self):
        return rising(f_expm1, self)

    def sqrt(self):
        if f_sign(&self.lo) < 0:
            raise TooWide
        return rising(f_sqrt, self)

    def sin(self):
        return wave(f_sin, self)

    def cos(self):
        return wave(f_cos, self)

    def log_factorial(self):
        """ln x!, for x >= 1 or exactly 0."""
        return rising(f_lngamma, self + 1)

    def at_least(self, other):
        """The larger of two numbers."""
        return ends(f_max, f_max, self, coerce(other, self))

    def at_most(self, other):
        return ends(f_min, f_min, self, coerce(other, self))

    def hull(self, other):
        """Anything from one number to the other."""
        return ends(f_min, f_max, self, coerce(other, self))

    def lower(self):
        cdef Real result = like(self, self)
        f_set(&result.lo, &self.lo, DOWN)
        f_set(&result.hi, &self.lo, UP)
        return result

    def upper(self):
        return -(-self).lower()

    def magnitude(self):
        """An e such that the absolute value is below 2^e."""
        return max(self.lo.exponent if f_sign(&self.lo) else -(1 << 40),
                   self.hi.exponent if f_sign(&self.hi) else -(1 << 40))

    def ends(self):
        """Both ends, each as (m, e) for m 2^e."""
        return exactly(&self.lo), exactly(&self.hi)
