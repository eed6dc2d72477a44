"""A file is written whole or not at all, and stays the same file in all but its content."""

import errno
import os
import resource
import struct
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from memvasicek.files.whole_files import write_all, write_files, write_text

NOBODY = 65534
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def access_list(user):
    """Linux's encoding of: the owner and this user may read and write, and nobody else may."""
    entries = [(0x01, 6, -1), (0x02, 6, user), (0x04, 0, -1), (0x10, 6, -1), (0x20, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (AttributeError, OSError):
        pytest.skip(f"this file system has no {name}")


def attributes(path):
    status = path.stat()
    extended = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return status.st_mode, status.st_uid, status.st_gid, extended


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def old():
    """A file in a folder that any user can reach, as pytest's own folders are not."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        Path(folder, "old").write_text("old text")
        yield Path(folder, "old")


@contextmanager
def unprivileged():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@contextmanager
def room_for(size):
    """A write past this size is cut short and then fails, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        write_text(tmp_path / "kept", "new \udc80")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("room", [4, 50])
@pytest.mark.parametrize("is_linked", [False, True])
def test_a_full_disk_leaves_the_old_file(old, is_linked, room):
    if is_linked:
        old.with_name("link").hardlink_to(old)
    before = contents(old.parent)
    with pytest.raises(OSError) as failure, room_for(room):
        write_text(old, "x" * 100)
    assert (failure.value.errno, failure.value.filename) == (errno.EFBIG, str(old))
    assert contents(old.parent) == before


def test_one_failure_leaves_every_file(old):
    linked = old.with_name("linked")
    linked.write_text("linked text")
    old.with_name("link").hardlink_to(linked)
    before = contents(old.parent)
    files = {old: b"1", linked: b"2", old.with_name("new"): b"3", old.with_name("big"): b"4" * 100}
    with pytest.raises(OSError, match="big"), room_for(50):
        write_files(files)
    assert contents(old.parent) == before


def test_a_new_file_follows_the_umask_and_may_have_the_longest_name(old):
    new = old.parent / "made" / ("n" * 255)
    write_text(new, "new")
    assert (new.read_text(), new.stat().st_mode) == ("new", old.stat().st_mode)


def test_a_reader_of_the_old_file_sees_it_whole(old):
    with old.open() as reader:
        write_text(old, "new")
        assert (reader.read(), contents(old.parent)) == ("old text", {"old": "new"})


@needs_root
def test_mode_owner_and_extended_attributes_are_kept(old):
    os.chown(old, NOBODY, NOBODY)
    set_attribute(old, "user.origin", b"desk")
    set_attribute(old, "system.posix_acl_access", access_list(123))
    old.chmod(0o2760)
    before = attributes(old)
    write_text(old, "new")
    assert (attributes(old), contents(old.parent)) == (before, {"old": "new"})


def test_the_folder_grants_no_new_access(old):
    set_attribute(old.parent, "system.posix_acl_default", access_list(123))
    before = attributes(old)
    write_text(old, "new")
    assert attributes(old) == before


@needs_root
@pytest.mark.parametrize(("mode", "folder_mode"), [(0o666, 0o777), (0o622, 0o1777), (0o666, 0o555)])
def test_a_writable_file_that_cannot_be_replaced(old, mode, folder_mode):
    old.chmod(mode)
    old.parent.chmod(folder_mode)
    before = attributes(old)
    with unprivileged():
        write_text(old, "new")
    assert (attributes(old), contents(old.parent)) == (before, {"old": "new"})


def test_a_file_that_is_a_mount_point(old, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "busy")

    monkeypatch.setattr(Path, "replace", busy)
    write_text(old, "new")
    assert contents(old.parent) == {"old": "new"}


def test_what_is_read_only_is_refused(old):
    old.chmod(0o444)
    with pytest.raises(PermissionError, match="file is read-only"):
        write_text(old, "new")
    old.chmod(0o446)
    with pytest.raises(PermissionError), unprivileged():
        write_text(old, "new")
    old.parent.chmod(0o555)
    with pytest.raises(PermissionError, match=r"folder .* is read-only"), unprivileged():
        write_text(old.parent / "below/new", "new")
    assert contents(old.parent) == {"old": "old text"}


def test_links_are_kept(old):
    hard, soft, dangling, loop = map(old.with_name, ("hard", "soft", "dangling", "loop"))
    soft.symlink_to("old")
    write_text(soft, "first")
    assert soft.is_symlink() and old.read_text() == "first"
    hard.hardlink_to(old)
    write_text(soft, "2nd")
    assert hard.read_text() == "2nd" and hard.samefile(old)
    dangling.symlink_to("missing")
    write_text(dangling, "made")
    assert old.with_name("missing").read_text() == "made"
    loop.symlink_to("loop")
    with pytest.raises(OSError, match="symbolic links"):
        write_text(loop, "new")


@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"])
def test_a_descriptor_is_written_where_it_stands(old, folder):
    with old.open("r+b", buffering=0) as log:
        log.seek(0, os.SEEK_END)
        old.with_name("link").symlink_to(f"{folder}/{log.fileno()}")
        write_text(old.with_name("link"), ", ours")
        log.write(b", theirs")
    assert old.read_text() == "old text, ours, theirs"
    with old.open() as source, pytest.raises(OSError, match="Bad file descriptor"):
        write_text(Path(f"{folder}/{source.fileno()}"), "new")


def test_the_descriptor_of_another_process_is_appended_to(old):
    with old.open("a") as log, subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=log) as other:
        write_text(Path(f"/proc/{other.pid}/fd/1"), ", ours")
    assert old.read_text() == "old text, ours"


def test_devices_and_named_pipes_stay_what_they_are(old):
    fifo = old.with_name("fifo")
    os.mkfifo(fifo)
    with os.fdopen(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(fifo, "piped")
        assert reader.read() == "piped" and fifo.is_fifo()
    with unprivileged():  # so that a fault here cannot replace the machine's devices
        write_text(Path(os.devnull), "new")
        with pytest.raises(OSError, match="No space left"):
            write_text(Path("/dev/full"), "new")


def test_a_pipe_that_does_not_block_gets_every_byte():
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    data, received = os.urandom(1_000_000), []
    with os.fdopen(source, "rb") as reader:
        thread = threading.Thread(target=lambda: received.append(reader.read()))
        thread.start()
        try:
            write_all(sink, data)
        finally:
            os.close(sink)
            thread.join()
    assert received == [data]
