# Sidekiq: ordered queues, scheduled jobs, retries and the dead set. The file `run` describes how
# this is called.
ENV["REDIS_URL"] = "redis://127.0.0.1:#{ARGV.fetch(0)}/0"
ENV["SCENARIO_DIRECTORY"] = ARGV.fetch(1)
require_relative "sidekiq_worker"
require "sidekiq/api"

PATIENCE_SECONDS = 90
Redis.silence_deprecations = true

def disrupt(how)
  puts "@#{how}"
  $stdout.flush
  $stdin.gets
end

def eventually(what)
  deadline = Time.now + PATIENCE_SECONDS
  until yield
    raise "waited in vain until #{what}" if Time.now > deadline
    sleep 0.05
  end
end

def check(what, actual, expected = true)
  raise "#{what}: expected #{expected.inspect}, got #{actual.inspect}" unless actual == expected
end

low, high = %w[low high].map do |queue|
  names = Array.new(200) { |n| "#{queue}-#{n}" }
  Sidekiq::Client.push_bulk("class" => Noted, "queue" => queue, "args" => names.map { |name| [name] })
  names
end
due = Time.now.to_f + 15
Noted.perform_at(due, "scheduled")
disrupt "evict"
disrupt "crash"
check "queued", Sidekiq::Stats.new.queues, {"low" => 200, "high" => 200}

options = %w[-r ./sidekiq_worker.rb -c 1 -q high -q low -q default]
worker = spawn(RbConfig.ruby, Gem.bin_path("sidekiq", "sidekiq"), *options, in: File::NULL, out: :err)
eventually("the queues are empty") { runs.size >= 400 }
check "order", runs.first(400).map(&:first), high + low
eventually("the worker has a heartbeat") { Sidekiq::ProcessSet.new.size == 1 }

# The worker lives through this one.
eventually("the scheduled job has run") { times_of("scheduled").any? }
disrupt "restart"
Noted.perform_async("recovers", 1)
dead = Noted.perform_async("gives-up", 2)
eventually("both have failed") { times_of("gives-up").any? }
disrupt "evict"
eventually("both were retried") { times_of("recovers").size > 1 && Sidekiq::DeadSet.new.size > 0 }
Process.kill("TERM", worker)
check "the worker's exit", Process.wait2(worker).last.success?

check "runs", runs.drop(400).map(&:first).tally, {"scheduled" => 1, "recovers" => 2, "gives-up" => 2}
check "the scheduled job waited", times_of("scheduled").first >= due
%w[recovers gives-up].each do |name|
  first, second = times_of(name)
  check "#{name} waited", second - first >= RETRY_SECONDS
end
check "dead", Sidekiq::DeadSet.new.map { |job| [job.jid, job["error_message"]] }, [[dead, "gives-up fails"]]
stats = Sidekiq::Stats.new
check "left over", [stats.enqueued, stats.scheduled_size, stats.retry_size], [0, 0, 0]
puts "Sidekiq #{Sidekiq::VERSION}, redis-rb #{Redis::VERSION}"
