"""Writing a regular file so that it is whole or not there at all, even after a power cut."""

import contextlib
import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

_ACL = "system.posix_acl_access"
_OWNER_ONLY = 0o600
_AS_THE_UMASK_ALLOWS = 0o666
_GROUP_SHIFT = 3  # from the others' bits of a mode to the group's
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.EBADF)  # what some file systems say of a folder


@contextlib.contextmanager
def replacing(path: str, old: os.stat_result | None) -> Iterator[BinaryIO]:
    """A file that is written aside, and takes its name only if all goes well.

    `old` is the status of the file that has the name so far, whose permissions are carried over.
    """
    if old and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    final = os.path.realpath(path)
    aside = os.path.join(os.path.dirname(final), f".ildcore-{secrets.token_hex(8)}")
    try:
        # Until it has the old permissions, nobody else may open it and wait for the content.
        with _creating(aside, _OWNER_ONLY if old else _AS_THE_UMASK_ALLOWS) as file:
            if old:
                _copy_permissions(path, old, file.fileno())
            yield file
        os.replace(aside, final)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(aside)
        if isinstance(error, OSError) and error.filename == aside:
            error.filename = path
        raise
    _sync_folder(final)


def create_private(path: str, content: bytes) -> None:
    """Write a new file that only its owner can read. A taken name is a `FileExistsError`."""
    with _creating(path, _OWNER_ONLY) as file:
        file.write(content)
    _sync_folder(os.path.realpath(path))


@contextlib.contextmanager
def _creating(path: str, mode: int) -> Iterator[BinaryIO]:
    """A file under a free name. At the end it is on the disk, or else removed."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        try:
            yield file
            file.flush()
            os.fsync(file.fileno())
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(path)
            raise


def _sync_folder(path: str) -> None:
    """Put a file's folder on the disk, and with it the file's name."""
    try:
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
    except PermissionError:  # a folder that may be written but not read
        return
    try:
        os.fsync(folder)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise OSError(error.errno, error.strerror, path) from None
    finally:
        os.close(folder)


def _copy_permissions(path: str, old: os.stat_result, new: int) -> None:
    """Copy owner, group, ACL and mode, as far as this user may, and never give more access."""
    # One at a time: only root may give a file away, but any member may choose its group.
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(new, owner, group)
    _copy_attributes(path, new)
    mode = stat.S_IMODE(old.st_mode)
    status = os.fstat(new)
    if status.st_uid != old.st_uid:
        mode &= ~stat.S_ISUID
    if status.st_gid != old.st_gid:
        # People move between "group" and "others", so both get only the rights that both had.
        of_group = (mode & stat.S_IRWXG) >> _GROUP_SHIFT
        of_both = of_group & (mode & stat.S_IRWXO)
        mode &= ~(stat.S_ISGID | stat.S_IRWXG | stat.S_IRWXO)
        mode |= (of_both << _GROUP_SHIFT) | of_both
        print(f"ildcore: {path} cannot keep its group {old.st_gid}", file=sys.stderr)
    os.fchmod(new, mode)


def _copy_attributes(path: str, new: int) -> None:
    """Copy the ACL and the other extended attributes, which Python reaches only on Linux."""
    if sys.platform != "linux":
        return
    try:
        names = os.listxattr(path)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return
    for name in names:
        # The rest, such as capabilities and signatures, vouch for the old content.
        if name.startswith("user.") or name in ("security.selinux", "system.nfs4_acl"):
            with contextlib.suppress(OSError):
                os.setxattr(new, name, os.getxattr(path, name))
    try:
        if _ACL in names:
            os.setxattr(new, _ACL, os.getxattr(path, _ACL))
        elif _ACL in os.listxattr(new):  # from the folder's default
            os.removexattr(new, _ACL)
    except OSError as error:
        reason = f"its ACL cannot be kept ({error.strerror}); remove the file, or name another"
        raise OSError(error.errno, reason, path) from None
