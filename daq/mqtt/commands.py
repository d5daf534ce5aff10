"""The operator's commands as MQTT messages."""

from typing import Any, Literal

from daq.control.commands import COMMANDS, MAX_TEXT_LENGTH, execute
from daq.control.messages import decode
from daq.control.service import LIVE, SessionService
from daq.core.errors import InputError, TankdaqError
from daq.core.options import Options, parse_options

# A message may hold the arguments of any of its commands; the others' are ignored.
_ARGUMENTS = {"note", "channels", "seconds", "estimator", "pretrigger", "discard"}
_ADVICE = 'a command is a short JSON object, such as {"command": "zero"}'


class CommandMessage(Options):
    """What a message holds besides its arguments. No command here changes a finished run."""

    command: Literal["mark", "zero", "start", "stop"]
    id: str | int | None = None


def answer(service: SessionService, payload: bytes) -> dict[str, Any]:
    """Carry out a command on the recording, and return the reply. It may take a few seconds."""
    identity = None
    try:
        if not 0 < len(payload) <= MAX_TEXT_LENGTH:
            raise InputError(_ADVICE)
        table = decode(payload, _ADVICE)
        message = parse_options(CommandMessage, {k: table[k] for k in table.keys() - _ARGUMENTS})
        identity = message.id
        arguments = {k: table[k] for k in table.keys() & COMMANDS[message.command].model_fields}
        service.recording(LIVE)  # Unlike the console, MQTT may not change a session that has ended.
        result = execute(service, LIVE, message.command, arguments)
    except TankdaqError as error:
        return {"id": identity, "ok": False, "error": str(error)}
    return {"id": identity, "ok": True, "result": result}
