-- Turns between owners, and each owner's room in the queue.
--
-- QUEUED says which jobs wait; LINE and TURNS only index it. A release without turns changes QUEUED
-- alone, so the index is built again whenever the two are seen to differ.

local GREED = 50  -- an owner may hold this many times the places that are still free

local function owners(priority)
  return redis.call('ZRANGE', TURNS .. priority, 0, -1)
end

local function index_again(priority)
  redis.call('DEL', line(priority, ''))  -- a removal first, in case Redis is full
  local before = owners(priority)
  for _, owner in ipairs(before) do redis.call('DEL', line(priority, owner)) end
  local waiting = redis.call('ZRANGE', QUEUED .. priority, 0, -1, 'WITHSCORES')
  for index = 1, #waiting, 2 do
    local id = waiting[index]
    join_line(id, priority, get(id, 'owner') or '', waiting[index + 1])
  end
  for _, owner in ipairs(before) do
    if redis.call('EXISTS', line(priority, owner)) == 0 then
      redis.call('ZREM', TURNS .. priority, owner)
    end
  end
end

local function is_indexed(priority)
  local total = 0
  for _, owner in ipairs(owners(priority)) do
    local first, due_at = unpack(redis.call('ZRANGE', line(priority, owner), 0, 0, 'WITHSCORES'))
    if not first or redis.call('ZSCORE', QUEUED .. priority, first) ~= due_at then return false end
    total = total + redis.call('ZCARD', line(priority, owner))
  end
  return total == redis.call('ZCARD', QUEUED .. priority)
end

-- The owners that have jobs waiting, the one whose turn it is first.
local function turns(priority)
  if not is_indexed(priority) then index_again(priority) end
  return owners(priority)
end

-- The first job of a queue, unless it was set aside until later. A job that was not is due even
-- if the clock says otherwise, as it can after a failover.
local function next_in(queue)
  local id, due_at = unpack(redis.call('ZRANGE', queue, 0, 0, 'WITHSCORES'))
  local set_aside = id and tonumber(due_at) ~= tonumber(get(id, 'created_at') or due_at)
  return not (set_aside and tonumber(due_at) > tonumber(now)) and id
end

-- Takes the next job of the first owner that has one due, and gives that owner the last turn.
local function take_turn(priority)
  for _, owner in ipairs(turns(priority)) do
    local id = next_in(line(priority, owner))
    if id then
      dequeue(id, priority, owner)
      redis.call('ZADD', TURNS .. priority, 'XX', last_turn(priority) + 1, owner)
      return id
    end
  end
end

-- `reserve` places are kept for the owner, and as many for each of the `others`. The rest go to
-- whoever asks, but the more an owner holds the sooner it is refused, so that two floods even out.
local function has_room(owner, limit, reserve, others)
  limit, reserve, others = tonumber(limit), tonumber(reserve), tonumber(others)
  local free, held = limit, {}
  for _, priority in ipairs(PRIORITIES) do
    free = free - redis.call('ZCARD', QUEUED .. priority)
    for _, each in ipairs(others > 0 and turns(priority) or {}) do
      held[each] = (held[each] or 0) + redis.call('ZCARD', line(priority, each))
    end
  end
  if others == 0 then return free > 0 end
  local own, unused = held[owner] or 0, others * reserve
  for each, jobs in pairs(held) do
    if each ~= owner then unused = unused - math.min(jobs, reserve) end
  end
  return own < math.max(1, reserve) or own < GREED * (free - math.max(0, unused))
end
