from kit.search import search


def test_no_story_breaks_a_promise():
    search()
