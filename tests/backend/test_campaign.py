from rig import campaign


def test_a_short_campaign_of_faults_loses_nothing():
    tally = campaign.run(jobs=32, seed=1)
    assert tally["jobs"] == 32 and tally["faults that broke the link"] > 10
    assert {failure: tally[failure] for failure in campaign.FAILURES if tally[failure]} == {}
