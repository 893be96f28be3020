"""Names what is wrong with Redis, and the permissions that Earmark needs there."""

import re
from collections.abc import Sequence

from redis import AuthenticationError, RedisError, ResponseError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.queue.jobs import FINISHED_CHANNEL
from earmark.workers.settings import NO_SENTINEL

_KEY = "earmark:job:x"
_BINDING = "_kombu.binding.earmark:tickets"
# One well-formed line for each command that the scripts or Celery run. Redis checks them against
# the user's ACL without running them.
_REQUIRED = (
    "TIME",
    "PING",
    "MULTI",
    "EXEC",
    "SCAN 0",
    *(f"{name} {_KEY}" for name in ("GET", "DEL", "EXISTS", "HGETALL", "SPOP", "ZCARD", "LLEN")),
    *(f"{name} {_KEY} 1" for name in ("SET", "EXPIRE", "HGET", "HMGET", "HDEL", "SADD", "ZREM")),
    *(f"{name} {_KEY} 1" for name in ("ZSCORE", "LPUSH", "BRPOP")),
    *(f"{name} {_KEY} 1 1" for name in ("HSET", "HINCRBY", "HINCRBYFLOAT", "ZADD", "ZRANGE")),
    *(f"{name} {_KEY} 1 1" for name in ("ZCOUNT", "ZREMRANGEBYSCORE")),
    f"RENAME {_KEY} {_KEY}",
    f"SADD {_BINDING} 1",
    f"SMEMBERS {_BINDING}",
)
_CHANNEL = (f"PUBLISH {FINISHED_CHANNEL} 1", f"SUBSCRIBE {FINISHED_CHANNEL}")
COMMAND_LINES = (*_REQUIRED, *_CHANNEL)

NO_CHANNEL = (
    f"the Redis user may not use the channel {FINISHED_CHANNEL}, so waiting requests poll; "
    f"grant `&{FINISHED_CHANNEL} +publish +subscribe` to spare Redis that load"
)
_DENIALS = ("NOPERM", "no permissions", "ACL failure", "The user executing the script")


def check_permissions(forbidden: Sequence[bytes]) -> bool:
    """Judge the lines of `COMMAND_LINES` that Redis forbids.

    Returns whether the optional channel may be used. Raises `EarmarkError`, naming the ACL rules
    to add, if a required command or key is forbidden.
    """
    lines = {line.decode() for line in forbidden}
    if missing := [line for line in _REQUIRED if line in lines]:
        rules = []
        for key, pattern in ((_KEY, "~earmark:*"), (_BINDING, "~_kombu.binding*")):
            if all(line in lines for line in _REQUIRED if key in line):
                rules.append(pattern)
                missing = [line for line in missing if key not in line]
        rules += dict.fromkeys(f"+{line.split()[0].lower()}" for line in missing)
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            f"The Redis user in EARMARK_REDIS_URL lacks permissions. Grant `{' '.join(rules)}`.",
        )
    return not lines


def is_full(error: RedisError) -> bool:
    """Say whether Redis refused a write because it has reached `maxmemory`."""
    return "maxmemory" in str(error)


def is_read_only(error: RedisError) -> bool:
    """Say whether the connection leads to a replica, as it can after a failover."""
    return "read only replica" in str(error) or "read-only replica" in str(error)


def is_denied(error: RedisError) -> bool:
    """Say whether the user's ACL forbids the command."""
    return any(words in str(error) for words in _DENIALS)


def misaddressed(error: RedisError) -> str | None:
    """Return the cause and the cure if the error shows that EARMARK_REDIS_URL cannot work."""
    said = str(error)
    if re.search(r"(?i)unknown command .(evalsha|select|script)", said):
        return f"EARMARK_REDIS_URL leads to a server that runs no scripts. {NO_SENTINEL}"
    if re.search(r"(?i)cluster mode|cluster ?down|non local key|hash slot", said):
        return (
            "EARMARK_REDIS_URL leads to a Redis Cluster, which is not supported. Use one primary."
        )
    if found := re.search(r"certificate verify failed: ([^(]*)", said):
        return (
            f"Redis's TLS certificate is not accepted ({found[1].strip(' .')}). Check the host in "
            "EARMARK_REDIS_URL, or add `?ssl_ca_certs=FILE` to it."
        )
    if "certificate required" in said:
        return (
            "Redis asks for a TLS certificate of the client's. Add "
            "`?ssl_certfile=FILE&ssl_keyfile=FILE` to EARMARK_REDIS_URL."
        )
    return None


def explain(error: RedisError) -> str:
    """Return the cause of an error and its cure, for a response or a log."""
    if isinstance(error, AuthenticationError):
        return "The broker (Redis) refuses the password. Check EARMARK_REDIS_URL."
    if cause := misaddressed(error):
        return cause
    if is_full(error):
        return (
            "The broker (Redis) is full: it is out of memory. Raise its `maxmemory`, delete "
            "finished jobs or lower EARMARK_KEEP_RESULTS_SECONDS."
        )
    if is_read_only(error):
        return "The broker (Redis) is a read-only replica. Point EARMARK_REDIS_URL at the primary."
    if is_denied(error):
        cause = str(error).partition(" script:")[0].rstrip(".")
        return f"The Redis user in EARMARK_REDIS_URL lacks a permission: {cause}."
    if isinstance(error, ResponseError):
        return "The broker (Redis) refuses to record jobs. Check its disk and its log."
    return "The broker (Redis) does not answer. Accepted jobs are kept; try again shortly."
