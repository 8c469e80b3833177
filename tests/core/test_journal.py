from tillroll_core import journal
from tillroll_core.journal import Entry, Journal, Progress


def test_each_job_has_its_own_last_entry():
    for number in range(600):
        Journal(f"job {number}").write(Entry(Progress(1, 7)))
        Journal(f"job {number}").write(Entry(Progress(number, 7), drawer_spent=True))
    assert all(
        Journal(f"job {n}").read() == Entry(Progress(n, 7), drawer_spent=True) for n in range(600)
    )
    assert Journal("another").read() == Entry()


def test_a_line_that_is_cut_short_anywhere_does_not_count_and_spoils_nothing(home):
    job = Journal("urn:uuid:1")
    job.write(Entry(Progress(1, 7)))
    [path] = (home / "state/journal").iterdir()
    before = path.read_bytes()
    job.write(Entry(Progress(22, 7), True), durable=True)
    after = path.read_bytes()
    for length in range(len(before), len(after)):
        path.write_bytes(after[:length])
        assert job.read() == Entry(Progress(1, 7))
        job.write(Entry(Progress(3, 7)))
        assert job.read() == Entry(Progress(3, 7))


def test_the_stored_format_stays_readable(home):
    (home / "state/journal").mkdir(parents=True)
    (home / "state/journal/97").write_bytes(b"\n1 urn:uuid:1 2 1 e4e20d55")
    assert Journal("urn:uuid:1").read() == Entry(Progress(2, None), drawer_spent=True)
    (home / "state/journal/97").write_bytes(b"\n2 urn:uuid:1 2 1 77 dd3d0dc6")
    assert Journal("urn:uuid:1").read() == Entry(Progress(2, 77), drawer_spent=True)


def test_a_long_job_does_not_push_others_out_and_old_jobs_go(home, monkeypatch):
    monkeypatch.setattr(journal, "_MAX_FILE_BYTES", 2048)
    monkeypatch.setattr(journal, "crc32", lambda _: 0)  # All in one file.
    Journal("waiting").write(Entry(Progress(1, 7)))
    for confirmed in range(300):
        Journal("long").write(Entry(Progress(confirmed, 7)))
    assert (Journal("waiting").read(), Journal("long").read()) == (
        Entry(Progress(1, 7)),
        Entry(Progress(299, 7)),
    )
    for number in range(300):
        Journal(f"later-{number}").write(Entry(Progress(1, 7)))
    assert (Journal("waiting").read(), Journal("later-270").read()) == (
        Entry(),
        Entry(Progress(1, 7)),
    )
    assert (home / "state/journal/00").stat().st_size <= 2048
