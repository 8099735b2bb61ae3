import struct
import zipfile
from contextlib import suppress

import pytest

from geoplan.core.archives import members, open_zip
from geoplan.core.errors import InputError


def pack(path, *names):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return path


def test_members_leave_out_folders_and_macos_shadows(tmp_path):
    with open_zip(pack(tmp_path / "a.zip", "d/", "d/a.shp", "__MACOSX/d/._a.shp")) as archive:
        assert members(archive) == ["d/a.shp"]


@pytest.mark.parametrize("name", ["../a.txt", "/a.txt", "d/../../a.txt", "..\\a.txt", "C:/a.txt"])
def test_a_member_outside_the_archive_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="outside"), open_zip(pack(tmp_path / "a.zip", name)):
        pass


def test_a_zip_that_unpacks_to_100_gb_is_refused_from_its_index(tmp_path):
    path = pack(tmp_path / "a.zip", *(f"{n}.txt" for n in range(25)))
    entries = path.read_bytes().split(b"PK\x01\x02")
    swollen = [entry[:20] + struct.pack("<I", 4 * 10**9) + entry[24:] for entry in entries[1:]]
    path.write_bytes(b"PK\x01\x02".join([entries[0], *swollen]))
    with pytest.raises(InputError, match=r"unpacks to 100\.0 GB"), open_zip(path):
        pass


def test_a_cut_zip_is_named(tmp_path):
    path = pack(tmp_path / "a.zip", "a.txt")
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(InputError, match=r"a\.zip is not a whole zip"), open_zip(path):
        pass


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_any_damaged_byte_gives_the_content_or_a_message(tmp_path, method):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("é.txt", "abc" * 50)
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x60]) + whole[at + 1 :])
        with suppress(InputError), open_zip(path) as archive:
            assert [archive.read(name) for name in archive.namelist()] == [b"abc" * 50]


def test_a_readers_own_error_is_not_taken_for_damage(tmp_path):
    with pytest.raises(UnicodeError), open_zip(pack(tmp_path / "a.zip", "a.txt")):
        b"\xff".decode()
