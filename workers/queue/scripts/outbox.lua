-- Webhooks that are due. A job enters WEBHOOKS in the step that gives it its final status.

local function key_of(id)
  return redis.call('EXISTS', JOB .. id) == 1 and JOB .. id or FORGOTTEN .. id
end

-- Begins an attempt at up to `most` webhooks, each due again after `lease` if no outcome follows.
-- Returns their jobs' records.
function operations.claim_webhooks(most, lease)
  local records = {}
  for _, id in ipairs(due(WEBHOOKS, most)) do
    local key = key_of(id)
    redis.call('ZREM', WEBHOOKS, id)
    if redis.call('EXISTS', key) == 1 then
      redis.call('ZADD', WEBHOOKS, now + lease, id)
      redis.call('HINCRBY', key, 'webhook_attempts', 1)
      redis.call('HDEL', key, 'webhook_next_at')
      table.insert(records, redis.call('HGETALL', key))
    end
  end
  return records
end

-- Ends an attempt. An empty `cause` means delivered. Otherwise the next attempt is due after
-- `delay`, unless the job finished more than `patience` seconds ago. Returns the outcome.
function operations.end_webhook_attempt(id, cause, delay, patience)
  if redis.call('ZREM', WEBHOOKS, id) == 0 then return false end
  local key = key_of(id)
  local finished_at = redis.call('HGET', key, 'finished_at')
  if not finished_at then return false end
  local age = now - finished_at
  local outcome = cause == '' and 'delivered' or age >= tonumber(patience) and 'failed' or 'retried'
  count('webhooks|' .. outcome)
  redis.call('HDEL', key, 'webhook_error', 'webhook_next_at')
  if cause ~= '' then redis.call('HSET', key, 'webhook_error', cause) end
  if outcome == 'retried' then
    local next_at = string.format('%.6f', now + math.min(delay, patience - age))
    redis.call('HSET', key, 'webhook_next_at', next_at)
    redis.call('ZADD', WEBHOOKS, next_at, id)
  elseif key == JOB .. id then
    redis.call('HSET', key, 'webhook_status', outcome)
    expire(id, math.max(1, math.ceil(keep - age)))
  else
    redis.call('DEL', key)
  end
  return outcome
end
