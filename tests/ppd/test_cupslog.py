from tillroll_ppd.cupslog import say


def test_no_text_becomes_a_second_directive(capfd):
    say("INFO", "title\nSTATE: +paused\r\0\udc80" + "é" * 5000)
    written = capfd.readouterr().err
    assert written.startswith("INFO: title STATE: +paused")
    assert written.count("\n") == 1 and len(written.encode()) < 1024
