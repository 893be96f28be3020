-- The API's operations on jobs.

-- The job that an idempotency key already made, if its record is still there.
local function made_by(retry_key)
  local id = retry_key ~= '' and redis.call('GET', RETRY .. retry_key)
  return id and redis.call('EXISTS', JOB .. id) == 1 and id
end

function operations.has_room(retry_key, owner, limit, reserve, others)
  return (made_by(retry_key) or has_room(owner, limit, reserve, others)) and 1 or 0
end

function operations.repeated(retry_key)
  local id = made_by(retry_key)
  return id and record(id) or {}
end

-- Returns the job that answers the request, or nothing when the queue is full.
function operations.submit(id, retry_key, cache_key, owner, limit, reserve, others, ...)
  if redis.call('EXISTS', JOB .. id) == 1 then return record(id) end
  local earlier = made_by(retry_key)
  if earlier then return record(earlier) end
  local original = cache_key ~= '' and redis.call('GET', CACHE .. cache_key)
  local result = original and get(original, 'result')
  if not (result or has_room(owner, limit, reserve, others)) then return {} end

  redis.call('HSET', JOB .. id, 'id', id, 'created_at', now, ...)
  if retry_key ~= '' then
    redis.call('HSET', JOB .. id, 'retry_key', retry_key)
    redis.call('SET', RETRY .. retry_key, id)
  end
  local key, referring = referral(id)
  if key then
    redis.call('ZADD', key, 0, referring)
    redis.call('ZADD', EXPIRING, now + keep + 1, key .. ' ' .. referring)  -- or later: see `prune`
  end
  if result then
    settle(id, 'succeeded', 'result', result, 'cached', 1)
    count('cache_hits')
  else
    enqueue(id)
  end
  return record(id)
end

function operations.read(id, owner)
  return get(id, 'owner') == owner and record(id) or {}
end

-- Cancels an unfinished job and forgets a finished one.
function operations.delete(id, owner)
  if get(id, 'owner') ~= owner then return {} end
  redis.call('ZREM', listing(id), entry(id))
  if unfinished(id) then
    settle(id, 'canceled')
    return record(id)
  end
  local last = record(id)
  redis.call('ZREM', EXPIRING, expiring_entry(id))
  local key, referring = referral(id)
  if key then
    redis.call('ZREM', key, referring)
    redis.call('ZREM', EXPIRING, key .. ' ' .. referring)
  end
  if redis.call('ZSCORE', WEBHOOKS, id) then
    local retry_key = get(id, 'retry_key')
    if retry_key then redis.call('DEL', RETRY .. retry_key) end
    redis.call('RENAME', JOB .. id, FORGOTTEN .. id)
  else
    redis.call('DEL', JOB .. id)
  end
  return last
end

function operations.not_waiting(...)
  local ids = {}
  for _, id in ipairs({...}) do
    if not unfinished(id) then table.insert(ids, id) end
  end
  return ids
end

function operations.take_abandoned()
  return redis.call('SPOP', ABANDONED, 100)
end
