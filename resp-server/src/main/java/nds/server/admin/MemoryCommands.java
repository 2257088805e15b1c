package nds.server.admin;

import static nds.server.command.KeySpec.key;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.exec.Role;
import nds.server.process.ContainerMemory;
import nds.server.process.MachineMemory;
import nds.server.session.Sessions;

/** MEMORY, which reports the size of one key or of the whole server. */
public final class MemoryCommands {
  private static final long DEFAULT_SAMPLES = 5;

  /** The memory that the process may take beyond {@code maxmemory}. */
  private final Config config;

  private final Engine engine;
  private final Sessions sessions;
  private final Role role;

  public MemoryCommands(Config config, Engine engine, Sessions sessions, Role role) {
    this.config = config;
    this.engine = engine;
    this.sessions = sessions;
    this.role = role;
  }

  /** Declares only MEMORY USAGE, which needs no running server. */
  public static void registerUsage(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.addContainer("memory", "Reports on memory.");
    cmds.add(
            "memory|usage key [SAMPLES count]",
            "Returns the bytes in a key's rows, on either tier. For a large value it is an estimate"
                + " from so many pages: 5 by default, 0 for all.")
        .runs(MemoryCommands::usage, "readonly inspects_key", key(2, "RO"));
  }

  public void register(CommandTable table) {
    registerUsage(table);
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("memory|stats", "Returns the size of each part of memory.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE)
        .runs(this::stats, "counts_keys");
    cmds.add("memory|doctor", "Describes any trouble with memory.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE)
        .runs(this::doctor, "");
    cmds.add(
            "memory|purge",
            "Collects the Java heap, which gives its unused part back to the system.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runsAndRepliesOk(call -> System.gc(), "");
    cmds.add("memory|malloc-stats", "Describes the Java heap and the whole process.")
        .tips(Tip.NONDETERMINISTIC, Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE)
        .runs(MemoryCommands::allocatorStats, "");
  }

  private static void usage(Call call) {
    long samples = DEFAULT_SAMPLES;
    for (Arguments args = call.argumentsFrom(3); args.hasNext(); ) {
      samples = args.take("SAMPLES", 1) ? args.nextLong() : -1;
      if (samples < 0) {
        throw CommandError.syntax();
      }
    }
    long bytes = call.db().storedBytes(call.arg(2), samples == 0 ? Long.MAX_VALUE : samples);
    if (bytes == 0) {
      call.reply().nullBulk();
    } else {
      call.reply().integer(bytes);
    }
  }

  /** A figure has Redis's name if Redis has one that means the same. */
  private void stats(Call call) {

    EngineStats engineStats = engine.stats();
    long clientBytes = sessions.bufferBytes();
    long totalBytes = engineStats.usedMemoryBytes() + clientBytes + role.backlogMemoryBytes();
    Map<String, Long> figures = new LinkedHashMap<>();
    figures.put("total.allocated", totalBytes);
    figures.put("replication.backlog", role.backlogMemoryBytes());
    figures.put("clients.normal", clientBytes);
    figures.put("overhead.total", totalBytes - engineStats.rowBytes());
    figures.put("keys.count", engineStats.keys());
    figures.put("dataset.bytes", engineStats.rowBytes());
    figures.put("nds.limit", MachineMemory.maxMemoryBytes(config));
    figures.put("nds.keys-in-memory", engineStats.keysInMemory());
    figures.put("nds.dirty", engineStats.dirtyBytes());
    figures.put("nds.dead-rows", engineStats.deadRowBytes());
    figures.put("nds.index", engineStats.indexBytes());
    figures.put("nds.decoded", engineStats.decodedBytes());
    figures.put("nds.memtables", engineStats.memtableBytes());
    figures.put("nds.block-cache", engineStats.blockCacheBytes());
    figures.put("nds.disk", engineStats.diskBytes());
    call.reply().map(figures.size());
    figures.forEach((name, figure) -> call.reply().field(name).integer(figure));
  }

  private void doctor(Call call) {
    long limitBytes = MachineMemory.maxMemoryBytes(config);
    List<String> findings = new ArrayList<>();
    if (engine.flushFailure() != null) {
      findings.add("Flushes fail, so changed rows cannot leave memory. The log has the cause.");
    } else if (engine.host().isSaturated()) {
      findings.add("The disk has fallen behind, and writers wait for it.");
    }
    if (sessions.bufferBytes() > limitBytes / 4) {
      findings.add("Client buffers take over a quarter of maxmemory. CLIENT LIST shows whose.");
    }
    if (MachineMemory.residentBytes() - ContainerMemory.OVERHEAD_BYTES > limitBytes) {
      findings.add(
          "The process is over maxmemory plus 192 MB, as it can be after a huge request or"
              + " transaction. MEMORY PURGE may help.");
    }
    if (findings.isEmpty()) {
      findings.add("No trouble found with flushes, client buffers or the size of the process.");
    }
    call.reply().verbatim("txt", String.join("\n", findings) + "\n");
  }

  private static void allocatorStats(Call call) {
    String report =
        String.join(
            "\n",
            "Rows and RocksDB's caches are outside the Java heap: see MEMORY STATS.",
            "heap_used_bytes:" + MachineMemory.usedHeapBytes(),
            "heap_committed_bytes:" + Runtime.getRuntime().totalMemory(),
            "process_resident_bytes:" + MachineMemory.residentBytes(),
            "process_resident_file_bytes:" + MachineMemory.residentFileBytes());
    call.reply().verbatim("txt", report + "\n");
  }
}
