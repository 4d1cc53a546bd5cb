import re
from urllib.parse import quote

import pytest

from frostwall.locale import LANGUAGES
from tests.support.web import SITE

PAGES = ("/", "/alarms", "/alarms/1", "/journal", "/deliveries", "/circuits", "/sensors", "/readings")
MARKUP = "<b>x/{0}&'#?"


@pytest.mark.parametrize("language", LANGUAGES)
def test_names_and_comments_stay_text_and_no_secret_shows(serve, language):
    web = serve(SITE.replace("id: T1", f'id: "{MARKUP}"').replace("chain: A", f'chain: "{MARKUP}"'))
    web.push({MARKUP: -3})
    web.post_form("/alarms", {"answer": "acknowledge 1", "by": MARKUP, "comment": MARKUP})
    name = quote(MARKUP, safe="")
    for path in (*PAGES, f"/chains/{name}", f"/sensors/{name}"):
        page = web.http.get(path, headers={"Accept-Language": language}).raise_for_status().text
        assert "<b>" not in page, path
        assert "top-secret" not in page, path
        assert not re.search(r'(src|href)="(https?:)?//', page), path
    assert "&lt;b&gt;x/{0}&amp;" in page


def test_the_language_follows_the_browser_until_it_is_chosen(web):
    german = {"Accept-Language": "de-CH,de;q=0.9"}
    assert "Alles in Ordnung" in web.http.get("/", headers=german).text
    assert "−9,5\u00a0°C" in web.http.get("/", headers=german).text
    web.http.get("/?language=en")
    assert "All well" in web.http.get("/", headers=german).text


@pytest.mark.parametrize("accepted", ["zh-CN,zh;q=0.9,en;q=0.8", "zh-Hans", "tlh;q=1, zh;q=0.5"])
def test_a_chinese_browser_gets_chinese_and_a_link_to_each_other_language(web, accepted):
    page = web.http.get("/", headers={"Accept-Language": accepted}).text
    assert all(part in page for part in ('<html lang="zh">', "一切正常", "2027年3月1日", "−9.5\u00a0°C"))
    links = dict(re.findall(r'href="\?language=([\w-]+)"[^>]*>(.*?)<', page))
    assert links.items() >= {"en": "English", "de": "Deutsch"}.items()
    assert links.keys() == set(LANGUAGES) - {"zh"}


def test_no_english_is_left_on_the_chinese_pages(web, caplog):
    web.push({"T1": -3, "C1.flow": 0.5})
    web.post_form("/alarms", {"answer": "acknowledge 1", "by": "王工"})
    names = {"frostwall", "Pit", "engineer", "supply", "air", "return", "flow", "Europe", "Berlin", "CET"}
    names.add("acknowledged")  # why a call was cancelled, which the record holds in English
    for path in (*PAGES, "/chains/A", "/sensors/T1", "/login", "/alarms/99"):
        page = web.http.get(path, headers={"Accept-Language": "zh"}).text
        shown = re.sub(r'(?s)<a href="\?language.*?</a>|<code>.*?</code>|<.*?>|&\w+;|--[\w-]+', " ", page)
        assert set(re.findall(r"[A-Za-z]{3,}", shown)) - names <= {"PDF", "CSV", "TSV", "xlsx", "xls", "ods"}
    assert "流量偏低，0.50\u00a0m³/h" in web.http.get("/alarms?language=zh").text
    assert "no usable translation" not in caplog.text


def test_a_reading_by_hand_is_judged_and_journalled(web):
    web.clock.time += 60
    entered = {"sensor": "T1", "value": "−3,5", "meant:T1": "−3,5", "by": "foreman"}
    assert "−3.5" in web.post_form("/readings", entered, follow_redirects=True).text
    assert web.api("status")["verdict"] == "act_now"
    entry = web.api("journal")["items"][0]
    assert (entry["event"], entry["by"], entry["subject"]) == ("readings_entered", "foreman", "T1")
    assert "not a number" in web.post_form("/readings", entered | {"value": "cold"}).text


def test_an_upload_shows_what_it_stored_and_what_it_passed_over(web):
    file = {"file": ("logger.csv", b"time,T1,T9\n2027-02-20 08:00,-11,1\n2027-02-20 09:00,-999,1\n")}
    page = web.post_form("/readings/file", {"by": "foreman"}, files=file).text
    assert "2 readings: 2 new, 1 faulty" in page
    assert "T9" in page


def test_a_page_that_is_not_there_says_so(web):
    answer = web.http.get("/sensors/T9")
    assert (answer.status_code, "no sensor &#39;T9&#39;" in answer.text) == (404, True)


def test_an_alarms_amounts_are_written_like_the_others_and_its_sensors_name_is_left_alone(serve):
    web = serve(SITE.replace("id: T1", "id: T-1.5 m"))
    web.push({"T-1.5 m": -3})
    assert "T-1.5 m (chain A, station 2.0\u00a0m) is at −3.0\u00a0°C" in web.http.get("/alarms").text
