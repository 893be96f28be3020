-- Listing jobs, at a cost that depends on the page's size alone.

local ADOPTED = 'earmark:adopted'  -- present for an hour after a scan for unlisted jobs
local ID_START = 17                -- in an entry of LISTED
local MOST_PASSED_OVER = 1000      -- by one page of a reference's jobs

local function fields_of(id, names)
  local fields = {}
  for index, value in ipairs(redis.call('HMGET', JOB .. id, unpack(names))) do
    if value then
      table.insert(fields, names[index])
      table.insert(fields, value)
    end
  end
  return fields
end

-- Returns the next page's cursor, and the named fields of each job before `cursor`, newest first.
-- An entry whose job has just expired is passed over, so a page can be short.
function operations.page(owner, statuses, cursor, limit, ...)
  limit = tonumber(limit)
  local from = cursor == '' and '+' or '(' .. cursor
  local entries, filed_under = {}, {}
  for _, status in ipairs(STATUSES) do
    if statuses == '' or string.find(statuses, status, 1, true) then
      local key = LISTED .. owner .. ':' .. status
      local found = redis.call('ZRANGE', key, from, '-', 'BYLEX', 'REV', 'LIMIT', 0, limit + 1)
      for _, each in ipairs(found) do
        if not filed_under[each] then table.insert(entries, each) end
        filed_under[each] = status
      end
    end
  end
  table.sort(entries, function(one, other) return one > other end)
  local jobs = {}
  for index = 1, math.min(limit, #entries) do
    local id = string.sub(entries[index], ID_START)
    local status = get(id, 'status')
    if status and (statuses == '' or string.find(statuses, status, 1, true)) then
      table.insert(jobs, fields_of(id, {...}))
    end
    -- A process of a release without the index has changed the job, or deleted it.
    local filed = filed_under[entries[index]]
    if status ~= filed then
      redis.call('ZREM', LISTED .. owner .. ':' .. filed, entries[index])
      if status then list(id) end
    end
  end
  return {#entries > limit and entries[limit] or '', jobs}
end

-- As `page`, for the jobs with a reference.
function operations.page_referred(owner, reference, statuses, cursor, limit, ...)
  limit = tonumber(limit)
  local from = cursor == '' and '+' or '(' .. cursor
  local most = limit + (statuses == '' and 0 or MOST_PASSED_OVER)
  local key = referred(owner, reference)
  local entries = redis.call('ZRANGE', key, from, '-', 'BYLEX', 'REV', 'LIMIT', 0, most + 1)
  local jobs = {}
  for index, each in ipairs(entries) do
    if #jobs == limit or index > most then return {entries[index - 1], jobs} end
    local id = string.sub(each, ID_START)
    local status = get(id, 'status')
    if status and (statuses == '' or string.find(statuses, status, 1, true)) then
      table.insert(jobs, fields_of(id, {...}))
    end
  end
  return {'', jobs}
end

-- Removes the entries of up to `most` expired jobs. Returns how many it looked at.
function operations.prune(most)
  local expired = due(EXPIRING, most)
  for _, member in ipairs(expired) do
    local key, each = string.match(member, '^(.*) (%S+)$')
    redis.call('ZREM', EXPIRING, member)
    if redis.call('EXISTS', JOB .. string.sub(each, ID_START)) == 1 then
      redis.call('ZADD', EXPIRING, now + math.min(keep, 3600), member)
    else
      redis.call('ZREM', key, each)
    end
  end
  return #expired
end

-- Lists the next batch of jobs that a release without the index made. Returns the scan's cursor.
function operations.adopt(cursor)
  if redis.call('EXISTS', ADOPTED) == 1 then return '0' end
  local reply = redis.call('SCAN', cursor, 'MATCH', JOB .. '*', 'COUNT', 500)
  for _, key in ipairs(reply[2]) do
    local id = string.sub(key, #JOB + 1)
    if not redis.call('ZSCORE', listing(id), entry(id)) then list(id) end
  end
  if reply[1] == '0' then redis.call('SET', ADOPTED, 1, 'EX', 3600) end
  return reply[1]
end
