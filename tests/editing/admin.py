"""An admin who fills in the pages' forms over HTTP, as a browser sends them."""

import html
import re
from datetime import UTC, datetime
from html.parser import HTMLParser

import httpx

from frostwall.site import load_site
from tests.daemon.running import SetClock

NOON = datetime(2027, 3, 3, 11, tzinfo=UTC).timestamp()  # a Wednesday, 12:00 in Berlin


def clock_at(time=NOON):
    clock = SetClock()
    clock.offset = time - clock.now()
    return clock


class _Fields(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.values, self._name = {}, None
        self.feed(page[page.index("<main>") : page.index("</main>")])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self._name = given["name"]
        elif tag == "option" and self._name and ("selected" in given or self._name not in self.values):
            self.values[self._name] = given["value"]


def text_of(response):
    main = response.text[response.text.index("<main>") : response.text.index("</main>")]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", main)).split())


class Admin:
    def __init__(self, daemon, name="eva"):
        self.daemon, self.name = daemon, name
        url = f"http://127.0.0.1:{daemon.port}"
        self.http = httpx.Client(
            base_url=url, trust_env=False, verify=False, follow_redirects=True, timeout=120
        )
        self.http.get("/login")

    def open(self, form):
        page = self.http.get(f"/settings/forms/{form}")
        assert page.status_code == 200, text_of(page)
        return page

    def send(self, page, **typed):
        typed = {name.replace("__", " ").removesuffix("_"): value for name, value in typed.items()}
        return self.http.post(page.url, data=_Fields(page.text).values | typed | {"by": self.name})

    def post(self, path, /, **fields):
        return self.http.post(
            path, data=fields | {"csrf": self.http.cookies["frostwall_csrf"], "by": self.name}
        )

    def draft(self, form, /, **typed):
        page = self.send(self.open(form), **typed)
        assert "/drafts/" in page.url.path, text_of(page)
        return page

    def make(self, form, /, **typed):
        """The site that the file then holds."""
        page = self.send(self.draft(form, **typed))
        assert "Done:" in page.text, text_of(page)
        return load_site(self.daemon.site)

    def refusal(self, form, /, **typed):
        before, page = self.daemon.site.read_bytes(), self.send(self.open(form), **typed)
        assert (page.status_code, self.daemon.site.read_bytes()) == (400, before), text_of(page)
        return text_of(page)

    def push(self, **values):
        readings = [{"sensor": sensor, "value": value} for sensor, value in values.items()]
        self.http.post("/api/v1/readings", json={"readings": readings}).raise_for_status()
