import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoplan.core.systems import parse_system, says_unelectrified

WRITTEN = {
    "25 kV AC": [
        "25 kV AC",
        "25kV 50Hz",
        "25000 volts alternatif",
        "2x25 kV",
        "AC 25 000 V",
        "27.5kV",
        "25,000 V",
        "AC25kV",
        "25",
        "25 кВ",
        "交流25千伏",
        "50 Hz 25 kV",
        "25kV AC/750V DC",
        "AC 25 kV + DC 3 kV",
        "25 kV 50 Hz, direct feeding",
    ],
    "15 kV AC": [
        "15000",
        "15000.0",
        "15 kV 16,7 Hz",
        "15000 volts 16 2/3 alternatif",
        "15 kV 16⅔ Hz",
        "15000;25000",
        "voltage=15000",
        "15.000 V",
    ],
    "3 kV DC": ["3 kV", "3000 V=", "3 kV CC", "DC 3kV", "3", "3kV/25kV AC"],
    "1.5 kV DC": ["1500 volts continu", "1,5 kV", "1.5kV DC", "1,500 V", "DC1500V", "1 500 V CC"],
    "750 V DC": ["750", "750 Volts continu", "3rd rail 750 V", "0.75 kV", "750VDC"],
    "800 V DC": ["800 volts continu par 3ème rail"],
    "1.125 kV AC": ["1125 V 50 Hz"],
}


@pytest.mark.parametrize(("name", "text"), [(n, t) for n, texts in WRITTEN.items() for t in texts])
def test_systems_as_people_write_them(name, text):
    assert parse_system(text).name == name
    assert not says_unelectrified(text)


@pytest.mark.parametrize(
    "text", ["", "yes", "contact_line", "Line 3", "50 Hz", "400 kV", "BART", "1", "2", "since 1987"]
)
def test_other_words_are_no_system(text):
    assert parse_system(text) is None and not says_unelectrified(text)


@pytest.mark.parametrize("text", ["no", "0", "Diesel", "Non électrifiée", "nicht elektrifiziert"])
def test_unelectrified(text):
    assert says_unelectrified(text) and parse_system(text) is None


@given(st.text("0123456789 .,kKvVacdACDHz/;x", max_size=12) | st.text())
def test_any_text_gives_nothing_or_a_system_whose_name_reads_back(text):
    if system := parse_system(text):
        assert parse_system(system.name) == system
