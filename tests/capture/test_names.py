import pytest

from autorig.capture.body import BONE
from autorig.capture.names import sites_named, split_names
from autorig.capture.sites import SITES, UNKNOWN


def sites(names):
    return sites_named([own for _, own in split_names(names)])[0]


@pytest.mark.parametrize(
    "spellings",
    [
        "LKNE Bo:L_FLE LKneeOut l.knee Knee_Left L_knee_study LLE LLEK LxLatCon pLeftKneeLatEpicondyle",
        "RKNI R.Knee.Medial r_mknee RMFC RME",
        "LHEE L_FCC LHeelBack L_calc LCA pLeftHeelFoot",
        "RMT5 RForefoot5 RToeOut R.Toe.Lat RP5MT RVM r_5meta pRightFifthMetatarsal",
        "C7 CV7 BackTop SpineTop pC7SpinalProcess",
    ],
)
def test_labs_names_for_one_place_agree(spellings):
    (site,) = set(sites([*spellings.split(), "V.Sacral"])[:-1])
    assert site != UNKNOWN and SITES[site].kind == "landmark"


def test_words_for_where_on_a_segment_are_no_prefix_and_no_side():
    names = ["L.Thigh.Rear", "L.Thigh.Top.Lateral", "LThighFrontLow", "L_thigh3", "LTHLD"]
    assert {SITES[site].bone for site in sites(names)} == {BONE["leftUpperLeg"]}
    assert {subject for subject, _ in split_names(names)} == {""}


def test_a_prefix_that_many_share_comes_off_unknown_names_too():
    names = ["C7", "LASI", "RASI", "LKNE", "RKNE", "Extra_1"]
    assert split_names([f"Skeleton 1_{name}" for name in names]) == [("Skeleton 1", name) for name in names]


def test_the_whole_set_shows_what_a_name_means():
    detected = ["LKnee", "LHip", "RHip", "Nose"]
    assert SITES[sites(detected)[0]].kind == "centre"
    assert SITES[sites([*detected, "SACR"])[0]].kind == "landmark"
    predicted = [f"{name}_study" for name in ("L.ASIS", "r.ASIS", "L_knee", "r_knee", "C7")]
    assert sites_named(detected + predicted)[1].tolist() == [True] * 3 + [False] * 6
    assert sites_named(["LTIP", "V_R.Hip_JC", "LKneeAngles"])[1].tolist() == [False, True, True]
    assert sites_named(["LTIP", "LTIO"])[1].all()
