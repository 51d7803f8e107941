"""What the tests of memory need from the system."""

import platform

# On Linux with glibc, a cap on the address space is enforced, /proc gives the resident size, and
# freed memory is reused as the tests expect. Other systems run the tests that need none of that.
HAS_GLIBC = platform.libc_ver()[0] == "glibc"
