import asyncio

from frostwall.clock import Clock
from frostwall.daemon import site_watch
from frostwall.daemon.site_file import SiteFile
from frostwall.daemon.supervisor import Supervisor
from frostwall.health import Health
from tests.support.paging import until


async def test_a_site_that_could_not_be_put_into_force_is_tried_again(db, tmp_path, monkeypatch):
    monkeypatch.setattr(site_watch, "LOOK_EVERY", 0.01)
    path, health, tried = tmp_path / "site.yaml", Health(Clock()), []
    path.write_text("name: Pit")
    file = SiteFile(path, db.folder, unattended=False)
    watch = site_watch.SiteWatch(file, asyncio.Event(), db, Clock(), health)

    async def apply(site):
        tried.append(site.name)
        if len(tried) == 1:
            raise OSError("too many open files")

    supervisor = Supervisor(health, pause=0.01)
    supervisor.start("site", lambda: watch.follow(apply))
    path.write_text("name: Shaft")
    await until(lambda: len(tried) == 2, 10)
    await supervisor.stop_all()
    assert tried == ["Shaft", "Shaft"]
