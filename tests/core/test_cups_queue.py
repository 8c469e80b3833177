import pytest

from tillroll_core import cups_queue, ipp


@pytest.mark.parametrize(
    ("uri", "server", "name"),
    [
        ("ipp://counter/printers/till", "counter:631", "till"),
        ("IPP://192.0.2.10:8631/classes/all/", "192.0.2.10:8631", "all"),
        ("tillroll://[2001:db8::1]/printers/caf%C3%A9", "[2001:db8::1]:631", "café"),
        ("ipp://counter.local:631/printers/till?snmp=false", "counter.local:631", "till"),
    ],
)
def test_a_uri_names_a_queue(uri, server, name):
    queue = cups_queue.at(uri)
    assert (queue.server, queue.name) == (server, name)
    assert cups_queue.at(queue.uri()) == queue


@pytest.mark.parametrize(
    "uri", ["ipp://counter/ipp/print", "ipp://counter:99999/printers/till", "escpos://counter"]
)
def test_other_uris_name_none(uri):
    assert cups_queue.at(uri) is None


def test_an_answer_that_is_cut_off_anywhere_is_not_taken_for_whole():
    job = [ipp.Attribute(ipp.INTEGER, "job-id", [3]), ipp.Attribute(ipp.NAME, "tags", ["a", "ü"])]
    message = ipp.request(0, [], job)  # An answer has the same form, with a status for operation.
    assert ipp.parse(message).groups == [{"job-id": [3], "tags": ["a", "ü"]}]
    for size in range(len(message)):
        with pytest.raises(ValueError, match="not IPP"):
            ipp.parse(message[:size])
