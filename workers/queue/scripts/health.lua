-- The state of the deployment, for health checks and metrics.

-- Each warm worker: its name, its slots, and why it cannot use the store, or ''.
function operations.workers()
  local rows = {}
  for _, name in ipairs(redis.call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE')) do
    local slots = tonumber(redis.call('GET', SLOTS .. name) or 1)
    table.insert(rows, {name, slots, redis.call('GET', STALLED .. name) or ''})
  end
  return rows
end

-- Workers, running jobs, pending webhooks, then each priority's depth and its first job's age.
function operations.survey()
  local figures = {operations.workers(), redis.call('ZCARD', LEASES), redis.call('ZCARD', WEBHOOKS)}
  for _, priority in ipairs(PRIORITIES) do
    local oldest = redis.call('ZRANGE', QUEUED .. priority, 0, 0)[1]
    table.insert(figures, redis.call('ZCARD', QUEUED .. priority))
    table.insert(figures, tostring(now - (oldest and get(oldest, 'created_at') or now)))
  end
  return figures
end

-- Fails as a submission would, in a Redis that is full, read-only or out of disk.
function operations.try_write()
  redis.call('SET', 'earmark:probe', 1, 'EX', 1)
end

-- Returns those of the command lines that this user may not run. Redis 6 cannot tell.
function operations.forbidden(...)
  local lines = {}
  for _, line in ipairs(redis.acl_check_cmd and {...} or {}) do
    local words = {}
    for word in string.gmatch(line, '%S+') do table.insert(words, word) end
    local known, allowed = pcall(redis.acl_check_cmd, unpack(words))
    if known and not allowed then table.insert(lines, line) end
  end
  return lines
end

-- Adds alternating series and amounts to the shared metrics.
function operations.add_metrics(...)
  local amounts = {...}
  for index = 1, #amounts, 2 do
    redis.call('HINCRBYFLOAT', METRICS, amounts[index], amounts[index + 1])
  end
end
