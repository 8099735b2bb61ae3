import struct
import zipfile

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
