-- For wrk: arguments are the path up to the constant, the path after it, the first constant (0 for one that
-- never changes), and the body that every answer must have.

function init(arguments)
  before, after, constant, expected = arguments[1], arguments[2], tonumber(arguments[3]), arguments[4]
  wrong = 0
end

function request()
  if constant > 0 then constant = constant + 1 end
  return wrk.format("GET", before .. constant .. after, { Accept = "application/sparql-results+json" })
end

function response(status, _, body)
  if status ~= 200 or body ~= expected then wrong = wrong + 1 end
end

function setup(new) thread = new end

function done(summary)
  local failed = summary.errors.connect + summary.errors.read + summary.errors.write + summary.errors.timeout
  print(summary.requests, summary.duration / 1e6, thread:get("wrong") + failed)
end
