-- The workers' operations on jobs.

local function holds(id, holder)
  return get(id, 'status') == 'running' and get(id, 'holder') == holder
end

local function fail(id, code, detail)
  redis.call('ZREM', LEASES, id)
  settle(id, 'failed', 'code', code, 'detail', detail)
  count('failures|' .. code)
end

-- Returns the next job's id and record. A holder that asks twice gets the same job.
function operations.claim(holder, lease)
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    if holds(id, holder) then return {id, record(id)} end
  end
  for _, priority in ipairs(PRIORITIES) do
    local id = take_turn(priority)
    if id and unfinished(id) then
      set_status(id, 'running', 'holder', holder, 'started_at', now)
      redis.call('HINCRBY', JOB .. id, 'attempts', 1)
      redis.call('ZADD', LEASES, now + lease, id)
      return {id, record(id)}
    end
  end
  return {}
end

function operations.wanted(id)
  return unfinished(id) and 1 or 0
end

function operations.note_progress(id, holder, stage, windows)
  if holds(id, holder) then redis.call('HSET', JOB .. id, 'stage', stage, 'windows', windows) end
  return unfinished(id) and 1 or 0
end

-- The first outcome wins, even that of a holder whose lease has run out.
function operations.succeed(id, result, cache_key)
  if not unfinished(id) then return 0 end
  settle(id, 'succeeded', 'result', result)
  if cache_key ~= '' then redis.call('SET', CACHE .. cache_key, id, 'EX', keep) end
  return 1
end

function operations.fail(id, code, detail)
  if not unfinished(id) then return 0 end
  fail(id, code, detail)
  return 1
end

-- Ends an attempt that gave no outcome. Returns the job's new status.
function operations.give_up(id, holder, max_attempts, code, detail)
  if not holds(id, holder) then return false end
  if tonumber(get(id, 'attempts')) < tonumber(max_attempts) then
    enqueue(id)
    count('retries')
    return 'queued'
  end
  fail(id, code, detail)
  redis.call('SADD', ABANDONED, id)
  return 'failed'
end

-- Queues a job again at no cost to its attempts: in its old place, or due after a delay.
function operations.hand_back(id, holder, delay)
  if not holds(id, holder) then return 0 end
  enqueue(id, tonumber(delay) > 0 and now + delay)
  redis.call('HINCRBY', JOB .. id, 'attempts', -1)
  return 1
end

-- Every running job: id, holder, seconds of lease left.
function operations.holdings()
  local rows = {}
  for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
    local holder = get(id, 'holder')
    if holder then
      local left = redis.call('ZSCORE', LEASES, id) - now
      table.insert(rows, {id, holder, tostring(left)})
    else
      redis.call('ZREM', LEASES, id)
    end
  end
  return rows
end

-- Marks a worker as warm and renews the given jobs' leases. Returns how many jobs are due.
function operations.heartbeat(worker, slots, lease, ...)
  redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
  redis.call('ZADD', WORKERS, now + lease, worker)
  redis.call('SET', SLOTS .. worker, slots, 'EX', math.ceil(lease))
  for _, id in ipairs({...}) do
    redis.call('ZADD', LEASES, 'XX', now + lease, id)
  end
  local total = 0
  for _, priority in ipairs(PRIORITIES) do
    local queue = QUEUED .. priority
    if next_in(queue) then total = total + math.max(1, redis.call('ZCOUNT', queue, '-inf', now)) end
  end
  return total
end

-- Records for some seconds why a worker cannot use the store. An empty cause clears the record.
function operations.stall(worker, cause, seconds)
  redis.call('DEL', STALLED .. worker)
  if cause ~= '' then redis.call('SET', STALLED .. worker, cause, 'EX', math.ceil(seconds)) end
end

function operations.sign_off(worker)
  return redis.call('ZREM', WORKERS, worker)
end
