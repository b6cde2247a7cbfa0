import os
import traceback

import pytest
from hypothesis import given, settings
from on_air import damaged, seeded

from drivermpc_ros.cli.main import main
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.v2x.keys import PrivateKey, load_key, load_keys, load_trusted, make_keys

SECRET = bytes(range(160, 192))


@pytest.fixture
def folder(tmp_path):
    make_keys(tmp_path / "keys", [1, 2])
    return tmp_path / "keys"


def keys(*words):
    return main(["keys", *map(str, words)])


def test_keys_are_private_whatever_the_umask_and_are_never_printed(tmp_path, capsys):
    before = os.umask(0)
    try:
        assert keys("make", 1, 2, "--dir", tmp_path) == keys("make", 7, "--dir", tmp_path) == 0
    finally:
        os.umask(before)
    assert keys("list", "--dir", tmp_path) == 0
    private, trusted = load_keys(7, tmp_path / "car_7.key", tmp_path / "trusted.yaml")
    assert list(trusted) == [1, 2, 7] and trusted[7].signed(private.seal(b"plan"))
    assert (tmp_path / "car_7.key").stat().st_mode & 0o777 == 0o600
    out, err = capsys.readouterr()
    assert out.count(f"car 7  {private.public.fingerprint}") == 2
    secret = (tmp_path / "car_7.key").read_text().split("'")[1]
    assert (
        secret
        not in out + err + repr(private) + repr(vars(private)) + (tmp_path / "trusted.yaml").read_text()
    )


@pytest.mark.parametrize("ids", [(3, 2), (3, 0)])
def test_a_refused_request_changes_nothing(folder, ids):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert keys("make", *ids, "--dir", folder) == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_no_key_is_left_when_the_list_cannot_be_written(folder):
    (folder / ".trusted.yaml.partial").symlink_to(folder / "missing" / "file")
    with pytest.raises(RunError, match="no key was made"):
        make_keys(folder, [3])
    assert not (folder / "car_3.key").exists() and list(load_trusted(folder / "trusted.yaml")) == [1, 2]


@pytest.mark.parametrize("mode", [0o640, 0o604])
def test_a_key_that_others_can_read_is_refused(folder, mode, capsys):
    (folder / "car_1.key").chmod(mode)
    assert keys("list", "--dir", folder) == 2
    assert "car_1.key: a private key is for its owner only" in capsys.readouterr().err


def test_files_that_do_not_belong_together_are_refused(folder, tmp_path):
    make_keys(tmp_path, [1])
    with pytest.raises(InputError, match="key of car 2, not of car 1"):
        load_keys(1, folder / "car_2.key", folder / "trusted.yaml")
    with pytest.raises(InputError, match="is not listed"):
        load_keys(1, tmp_path / "car_1.key", folder / "trusted.yaml")
    with pytest.raises(InputError, match="holds a private key"):
        load_trusted(folder / "car_1.key")
    (folder / "trusted.yaml").chmod(0o666)
    with pytest.raises(InputError, match="anyone may add"):
        load_trusted(folder / "trusted.yaml")


@pytest.mark.parametrize(
    ("version", "second", "cause"),
    [
        (2, (2, "b" * 64), "newer than this program"),
        (1, (1, "b" * 64), "id 1 is repeated"),
        (1, (2, "A" * 64), "car 1 has this key too"),
        (1, (2, "b" * 63), "64 hexadecimal digits"),
    ],
)
def test_a_bad_list_is_explained(tmp_path, version, second, cause):
    cars = "".join(f"- {{id: {car}, public_key: {key}}}\n" for car, key in [(1, "a" * 64), second])
    (path := tmp_path / "trusted.yaml").write_text(f"format: {version}\ncars:\n{cars}")
    with pytest.raises(InputError, match=f"trusted.yaml.*{cause}"):
        load_trusted(path)


def test_no_error_about_a_damaged_key_holds_the_secret(tmp_path):
    PrivateKey(1, SECRET).save(path := tmp_path / "car_1.key")
    whole = path.read_bytes()

    @settings(seeded, max_examples=60)
    @given(damaged([whole, whole.replace(b"key: ", b"key:"), whole.replace(b"id: 1\nprivate_key", b"id")]))
    def check(content):
        path.write_bytes(content)
        try:
            assert isinstance(load_key(path), PrivateKey)
        except InputError as error:
            text = "".join(traceback.format_exception(error))
            assert not any(SECRET.hex()[at : at + 8] in text for at in range(56))

    check()
