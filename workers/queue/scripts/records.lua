-- The keys of a job, and the steps that every change to one shares.
--
-- The files of this folder are joined into one script. Each operation is atomic and safe to repeat
-- after a lost reply. ARGV[1] names the operation, ARGV[2] is the seconds that a finished job is
-- kept, and the rest are its arguments. All times are the broker's, so machines need not agree.
--
-- A full Redis refuses a script only if its first write can add data. So the operations that must
-- go on in a full Redis begin with a removal.

local JOB = 'earmark:job:'             -- hash per job
local QUEUED = 'earmark:queued:'       -- sorted set per priority: job, by the time it is due
local LINE = 'earmark:line:'           -- sorted set per priority and owner: its part of QUEUED
local TURNS = 'earmark:turns:'         -- sorted set per priority: owner of a LINE, by its turn
local LEASES = 'earmark:leases'        -- sorted set: running job, by the end of its lease
local WORKERS = 'earmark:workers'      -- sorted set: warm worker, by the end of its heartbeat
local SLOTS = 'earmark:slots:'         -- analyses that a worker runs at once
local STALLED = 'earmark:stalled:'     -- why a worker cannot use the upload store
local ABANDONED = 'earmark:abandoned'  -- set: jobs failed from outside, whose upload remains
local RETRY = 'earmark:retry:'         -- job, by owner and idempotency key
local CACHE = 'earmark:cache:'         -- job, by all that decides its result
local LISTED = 'earmark:listed:'       -- sorted set per owner and status: creation time and job
local REFERRED = 'earmark:referred:'   -- sorted set per owner and reference: as LISTED
local EXPIRING = 'earmark:expiring'    -- sorted set: entry of either, by when its job expires
local WEBHOOKS = 'earmark:webhooks'    -- sorted set: finished job, by its webhook's next attempt
local FORGOTTEN = 'earmark:forgotten:' -- hash per deleted job whose webhook is still pending
local METRICS = 'earmark:metrics'
local PRIORITIES = {'interactive', 'library'}
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'canceled'}

local keep = tonumber(ARGV[2])
local clock = redis.call('TIME')
local now = string.format('%s.%06d', clock[1], clock[2])

local operations = {}

local function get(id, field)
  return redis.call('HGET', JOB .. id, field)
end

local function record(id)
  return redis.call('HGETALL', JOB .. id)
end

local function unfinished(id)
  local status = get(id, 'status')
  return status == 'queued' or status == 'running'
end

local function count(series)
  redis.call('HINCRBYFLOAT', METRICS, series, 1)
end

local function due(key, most)
  return redis.call('ZRANGE', key, '-inf', now, 'BYSCORE', 'LIMIT', 0, most)
end

-- A job's entry in LISTED: 16 digits of microseconds, then the id. Entries sort as text.
local function entry(id)
  return string.gsub(get(id, 'created_at'), '%.', '') .. id
end

local function listing(id)
  return LISTED .. get(id, 'owner') .. ':' .. get(id, 'status')
end

local function expiring_entry(id)
  return listing(id) .. ' ' .. entry(id)
end

local function referred(owner, reference)
  return REFERRED .. owner .. ':' .. redis.sha1hex(reference)
end

-- The key and the entry under which a job's reference finds it, if it has one.
local function referral(id)
  local reference = get(id, 'reference')
  if reference then return referred(get(id, 'owner'), reference), entry(id) end
end

local function list(id)
  redis.call('ZADD', listing(id), 0, entry(id))
  if not unfinished(id) then
    -- A second late, since `prune` puts off a job that it still finds by up to an hour.
    redis.call('ZADD', EXPIRING, get(id, 'finished_at') + keep + 1, expiring_entry(id))
  end
end

local function set_status(id, status, ...)
  local before = get(id, 'status') and listing(id)
  redis.call('HSET', JOB .. id, 'status', status, ...)
  if before then redis.call('ZREM', before, entry(id)) end
  list(id)
end

local function line(priority, owner)
  return LINE .. priority .. ':' .. owner
end

local function last_turn(priority)
  return tonumber(redis.call('ZRANGE', TURNS .. priority, -1, -1, 'WITHSCORES')[2] or 0)
end

-- An owner that had nothing waiting gets the last turn.
local function join_line(id, priority, owner, due_at)
  redis.call('ZADD', line(priority, owner), due_at, id)
  redis.call('ZADD', TURNS .. priority, 'NX', last_turn(priority) + 1, owner)
end

local function dequeue(id, priority, owner)
  redis.call('ZREM', QUEUED .. priority, id)
  redis.call('ZREM', line(priority, owner), id)
  if redis.call('EXISTS', line(priority, owner)) == 0 then
    redis.call('ZREM', TURNS .. priority, owner)
  end
end

local function enqueue(id, due_at)
  local priority = get(id, 'priority')
  due_at = due_at or get(id, 'created_at')
  redis.call('ZREM', LEASES, id)
  redis.call('HDEL', JOB .. id, 'holder', 'started_at', 'stage', 'windows')
  set_status(id, 'queued')
  redis.call('ZADD', QUEUED .. priority, due_at, id)
  join_line(id, priority, get(id, 'owner'), due_at)
end

local function expire(id, seconds)
  local retry_key = get(id, 'retry_key')
  if retry_key then redis.call('EXPIRE', RETRY .. retry_key, seconds) end
  redis.call('EXPIRE', JOB .. id, seconds)
end

local function settle(id, status, ...)
  set_status(id, status, 'finished_at', now, ...)
  redis.call('HDEL', JOB .. id, 'stage', 'windows')
  dequeue(id, get(id, 'priority'), get(id, 'owner'))
  redis.call('ZREM', LEASES, id)
  if get(id, 'webhook') then
    redis.call('ZADD', WEBHOOKS, now, id)  -- the record expires once the delivery has ended
  else
    expire(id, keep)
  end
  count('jobs|' .. status)
  redis.pcall('PUBLISH', 'earmark:finished', id)  -- an API that may use no channel polls
end
