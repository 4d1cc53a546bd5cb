"""The status page and the health check."""

from fastapi import FastAPI
from fastapi.responses import HTMLResponse, JSONResponse
from jinja2 import Environment, PackageLoader

from frostwall.alarms.wording import describe
from frostwall.web.live import Live


def create_app(live: Live) -> FastAPI:
    app = FastAPI(title="frostwall", docs_url=None, redoc_url=None)
    templates = Environment(loader=PackageLoader("frostwall.web"), autoescape=True)

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        obstacles = live.obstacles()
        return JSONResponse({"ok": not obstacles, "obstacles": obstacles}, 503 if obstacles else 200)

    @app.get("/", response_class=HTMLResponse)
    async def status() -> str:
        limits, now, latest = live.limits(), live.clock.now(), live.engine.latest()
        site = limits.site
        return templates.get_template("status.html").render(
            site=site,
            obstacles=live.obstacles(),
            alarms=[(c, describe(c, site, site.language)) for c in live.engine.conditions()],
            sensors=[(sensor, latest.get(sensor.id), limits.at(sensor.id, now)) for sensor in site.sensors],
        )

    return app
