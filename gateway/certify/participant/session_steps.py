"""The session profile. None of its steps needs an order."""

import time
from urllib.parse import quote

from gateway.certify.messages import matches, number, with_wrong_checksum, written
from gateway.certify.participant.exam import Exam, Step
from gateway.certify.results import Failed
from gateway.client.wire import Fields, timestamp

_HEARTBEATS = 2
# The standard's fifth of the interval, and a second for an engine whose timer ticks that often.
_LATE_SHARE, _LATE_SECONDS = 0.2, 1
_NUDGE_SECONDS = 0.25


async def logon(exam: Exam) -> None:
    """Any step waits for a Logon, and fails if the session does not hold. This one only that."""
    tap = exam.tap
    if tap.logon and not any(each.message.get(35) == "A" for each in tap.sent):
        tap.evidence.note(f"it logged on before this step began: {written(tap.logon.pairs)}")


async def heartbeats(exam: Exam) -> None:
    tap = exam.tap
    interval = number(tap.logon.get(108) if tap.logon else None)
    if not 0 < interval <= exam.timeout:
        raise Failed(f"HeartBtInt (108) is {interval}; it should be from 1 to {exam.timeout:g}")
    allowed = interval * (1 + _LATE_SHARE) + _LATE_SECONDS
    exam.ask(
        "wait", f"Send nothing for about {_HEARTBEATS * interval} s, and let your engine beat."
    )
    enough = len(tap.sent) + _HEARTBEATS
    while not await tap.until(lambda: len(tap.sent) >= enough, _NUDGE_SECONDS):
        if time.monotonic() - tap.heard_at > allowed:
            silence = f"the client was silent for over {allowed:g} s"
            raise Failed(f"{silence}, and its HeartBtInt (108) is {interval}")
        # A duplicate is a sign of life, so the venue sends no TestRequest to prompt the client.
        tap.tell_venue(f"35=0|34=0|43=Y|122={timestamp()}")


async def test_request(exam: Exam) -> None:
    exam.ask("wait", "The venue sends a TestRequest.")
    exam.tap.say([(35, "1"), (112, "are-you-there")])
    await exam.sends("35=0|112=are-you-there", "no Heartbeat with that TestReqID (112) came")


async def gap(exam: Exam) -> None:
    tap = exam.tap
    exam.ask("wait", "A message of the venue's is lost. Your engine should ask for it.")
    tap.withhold_received = lambda message: message[35] == "0"
    for _ in range(2):
        tap.say([(35, "0")])
    lost = number((await withheld(exam, "the venue sent no Heartbeat"))[34])
    request = await exam.sends("35=2", f"message {lost} was lost, and no ResendRequest came")
    first, last = number(request.get(7)), number(request.get(16))
    if not first <= lost <= (last or lost):
        raise Failed(f"message {lost} was lost, and the client asked for {first} to {last}")


async def resend_request(exam: Exam) -> None:
    tap = exam.tap
    exam.ask("wait", "A Heartbeat of yours is lost. Your engine should serve the ResendRequest.")
    tap.withhold_sent = lambda message: message.get(35) == "0"
    tap.say([(35, "1"), (112, "lost")])
    lost = await withheld(exam, "the client sent no Heartbeat")
    try:
        await made_good(exam, lost)
    except Failed:
        tap.serves_resends = False
        raise


async def garbled(exam: Exam) -> None:
    tap = exam.tap
    exam.ask("wait", "The venue sends a garbled message. Your engine should ignore it.")
    frame = tap.venue_frame(tap.last_received + 1, [(35, "1"), (112, "garbled")])
    tap.deliver(with_wrong_checksum(frame))
    is_alive = await exam.settle()
    if any(matches(each.message, "112=garbled") for each in tap.sent):
        raise Failed("the client answered a message whose CheckSum is wrong")
    if not is_alive:
        raise Failed("after a garbled message, the client answered no more")


async def venue_logout(exam: Exam) -> None:
    tap = exam.tap
    exam.ask("wait", "The venue logs you out. Your engine should answer.")
    # The real venue did not send this Logout, so it must not see the answer.
    tap.withhold_sent = lambda message: message.get(35) == "5"
    tap.may_disconnect = True
    tap.open.clear()
    tap.say([(35, "5"), (58, "CERTIFICATION: answer this Logout, then log on again")])
    answer = await withheld(exam, "the client did not answer the Logout")
    await tap.cut()
    numbers = {"next_in": number(answer.get(34)) + 1}
    await exam.market.venue.post(f"/api/sessions/{quote(tap.comp_id, safe='')}/numbers", numbers)
    await exam.log_on("Log on again.")


async def logout(exam: Exam) -> None:
    tap = exam.tap
    tap.may_disconnect = True
    exam.ask("log_out", "Log out.")
    await tap.until(lambda: tap.logon is None, exam.timeout)
    if not any(each.message.get(35) == "5" for each in tap.sent):
        dropped = "the client closed the connection without a Logout"
        raise Failed(f"no Logout came within {exam.timeout:g} s" if tap.logon else dropped)


async def withheld(exam: Exam, missing: str) -> Fields:
    return await exam.tap.claim(exam.tap.withheld, lambda _: True, exam.reflex, missing)


async def made_good(exam: Exam, lost: Fields) -> Fields:
    """Shows the venue the gap. Returns the client's message again, or the gap fill for it."""
    tap, missing = exam.tap, number(lost.get(34))

    def covers(message: Fields) -> bool:
        if message.get(35) == "4":
            return number(message.get(36)) > missing
        return number(message.get(34)) == missing

    tap.say([(35, "1"), (112, "after-the-gap")])
    await exam.gets("35=2", "the client sent nothing after the message that was lost")
    ignored = f"the client did not serve the ResendRequest for message {missing}"
    again = await tap.claim(tap.sent, covers, exam.reflex, ignored)
    is_gap_fill = again.get(35) == "4"
    if is_gap_fill and again.get(123) != "Y":
        raise Failed("the client answered a ResendRequest with a reset, and not with a gap fill")
    if is_gap_fill and number(again.get(34)) > missing:
        raise Failed(f"the client's gap fill is numbered {again[34]}, and should be {missing}")
    if again.get(43) != "Y":
        raise Failed(f"the client sent number {missing} again without PossDupFlag (43)")
    return again


STEPS = (
    Step("logon", "Logs on", logon, ("FIX case 1B",)),
    Step("heartbeats", "Sends Heartbeats when it is idle", heartbeats, ("FIX case 4a",)),
    Step("test-request", "Answers a TestRequest", test_request, ("FIX case 4b",)),
    Step("gap", "Asks for a message that it missed", gap, ("FIX case 2b",)),
    Step("resend", "Serves a ResendRequest", resend_request, ("FIX case 8",), "test-request"),
    Step("garbled", "Ignores a garbled message", garbled, ("FIX case 3b",), "test-request"),
    Step("venue-logout", "Answers a Logout, and comes back", venue_logout, ("FIX case 13b",)),
)
LOGOUT = Step("logout", "Logs out", logout, ("FIX case 12",))
