"""The gateways of one process share their routes, and nothing else."""

import asyncio

import pytest

from gateway.certify.scenarios.fresh import USUAL_START, sandbox_config
from gateway.certify.venue import started
from gateway.client.admin import Admin, AdminError
from gateway.server.clock import Clock


@pytest.mark.asyncio
async def test_each_request_reaches_its_own_gateway(tmp_path, monkeypatch):
    monkeypatch.delenv("GATEWAY_ADMIN_TOKEN", raising=False)

    def venue(name):
        return started(sandbox_config(), tmp_path / name, Clock(frozen=True), USUAL_START)

    async with venue("first") as first, venue("second") as second:
        await first.post("/api/clock", {"time": "2027-01-12T11:00"})
        clocks = await asyncio.gather(*(each.get("/api/clock") for each in (first, second) * 5))
        assert [each["time"][11:16] for each in clocks] == ["11:00", "10:00"] * 5

        stranger = Admin(second.admin.url, (tmp_path / "first/admin-token").read_text().strip())
        with pytest.raises(AdminError, match="is not this gateway's token"):
            await asyncio.to_thread(stranger.get, "/api/clock")
