from tillroll_core import journal
from tillroll_core.journal import Entry, Journal


def test_each_job_has_its_own_last_entry():
    for number in range(600):
        Journal(f"job {number}").write(Entry(1))
        Journal(f"job {number}").write(Entry(number, drawer_spent=True))
    assert all(Journal(f"job {n}").read() == Entry(n, drawer_spent=True) for n in range(600))
    assert Journal("another").read() == Entry()


def test_a_line_that_is_cut_short_anywhere_does_not_count_and_spoils_nothing(home):
    job = Journal("urn:uuid:1")
    job.write(Entry(1))
    [path] = (home / "state/journal").iterdir()
    before = path.read_bytes()
    job.write(Entry(22, True), durable=True)
    after = path.read_bytes()
    for length in range(len(before), len(after)):
        path.write_bytes(after[:length])
        assert job.read() == Entry(1)
        job.write(Entry(3))
        assert job.read() == Entry(3)


def test_the_stored_format_stays_readable(home):
    (home / "state/journal").mkdir(parents=True)
    (home / "state/journal/97").write_bytes(b"\n1 urn:uuid:1 2 1 e4e20d55")
    assert Journal("urn:uuid:1").read() == Entry(2, drawer_spent=True)


def test_a_long_job_does_not_push_others_out_and_old_jobs_go(home, monkeypatch):
    monkeypatch.setattr(journal, "_MAX_FILE_BYTES", 2048)
    monkeypatch.setattr(journal, "crc32", lambda _: 0)  # All in one file.
    Journal("waiting").write(Entry(1))
    for confirmed in range(300):
        Journal("long").write(Entry(confirmed))
    assert (Journal("waiting").read(), Journal("long").read()) == (Entry(1), Entry(299))
    for number in range(300):
        Journal(f"later-{number}").write(Entry(1))
    assert (Journal("waiting").read(), Journal("later-270").read()) == (Entry(), Entry(1))
    assert (home / "state/journal/00").stat().st_size <= 2048
