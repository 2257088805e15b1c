# The jobs of sidekiq_jobs.rb. They note their runs in a file, where no disruption can take them back.
require "json"
require "sidekiq"

LEDGER = File.join(ENV.fetch("SCENARIO_DIRECTORY"), "ledger")
RETRY_SECONDS = 2

Sidekiq.configure_server do |config|
  config.options[:poll_interval_average] = 0.2
end

class Noted
  include Sidekiq::Worker
  sidekiq_options retry: 1
  # Sidekiq adds up to 9 s by chance.
  sidekiq_retry_in { RETRY_SECONDS }

  def perform(name, failures = 0)
    File.write(LEDGER, JSON.dump([name, Time.now.to_f]) + "\n", mode: "a")
    raise "#{name} fails" if times_of(name).size <= failures
  end
end

def runs
  File.exist?(LEDGER) ? File.read(LEDGER).scan(/.*\n/).map { |line| JSON.parse(line) } : []
end

def times_of(name)
  runs.select { |ran, _| ran == name }.map(&:last)
end
