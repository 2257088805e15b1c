package nds.server.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.BitSet;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.text.HashSlot;
import nds.server.base.Clock;
import nds.server.base.Text;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Handler;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;

/** The subcommands of CLUSTER that assign slots and set epochs. */
final class SlotCommands {
  /** How long a DELSLOTS of another master's slots allows an ADDSLOTS to take them. */
  private static final long DISOWNED_NANOS = SECONDS.toNanos(15);

  private final Config config;
  private final Clock clock;
  private final Engine engine;
  private final SlotMap slotMap;
  private final SlotOwnership ownership;
  private final Replier replier;

  /**
   * In Redis, DELSLOTS of another master's slots changes only this node's view, until the next
   * gossip. Tools use that to take a slot by force.
   */
  private Slots disowned = Slots.NONE;

  private long disownedNanos;

  SlotCommands(
      Config config,
      Clock clock,
      Engine engine,
      SlotMap slotMap,
      SlotOwnership ownership,
      Replier replier) {
    this.config = config;
    this.clock = clock;
    this.engine = engine;
    this.slotMap = slotMap;
    this.ownership = ownership;
    this.replier = replier;
  }

  void addTo(Map<String, Handler> handlers) {
    handlers.put("cluster|addslots", call -> add(call, listed(call, 1)));
    handlers.put("cluster|addslotsrange", call -> add(call, listed(call, 2)));
    handlers.put("cluster|delslots", call -> delete(call, listed(call, 1)));
    handlers.put("cluster|delslotsrange", call -> delete(call, listed(call, 2)));
    handlers.put("cluster|flushslots", this::flush);
    handlers.put("cluster|setslot", this::setSlot);
    handlers.put("cluster|bumpepoch", this::bumpEpoch);
    handlers.put("cluster|set-config-epoch", this::setEpoch);
  }

  static int slotAt(Call call, int index) {
    return (int)
        Arguments.toLong(call.arg(index), 0, HashSlot.COUNT - 1, "Invalid or out of range slot");
  }

  /** Reads single slots, or ranges of two arguments each. */
  private static Slots listed(Call call, int step) {
    return listed(call, 2, step);
  }

  static Slots listed(Call call, int from, int step) {
    if ((call.count() - from) % step != 0) {
      throw CommandError.wrongArity(call.command());
    }
    BitSet slots = new BitSet();
    for (int at = from; at < call.count(); at += step) {
      int first = slotAt(call, at);
      int last = slotAt(call, at + step - 1);
      if (first > last) {
        throw CommandError.of(
            "start slot number " + first + " is greater than end slot number " + last);
      }
      int repeated = slots.nextSetBit(first);
      if (repeated >= 0 && repeated <= last) {
        throw CommandError.of("Slot " + repeated + " specified multiple times");
      }
      slots.set(first, last + 1);
    }
    return Slots.of(slots);
  }

  private void add(Call call, Slots slots) {
    String id = slotMap.view().me().id();
    Slots mayTake = clock.nanos() - disownedNanos < DISOWNED_NANOS ? disowned : Slots.NONE;
    boolean isAlone = config.get(ClusterSettings.ETCD).isEmpty();
    Consumer<ClusterView> check =
        view -> {
          Slots busy = slots.commonWith(view.covered().minus(mayTake).plus(view.myShard().slots()));
          if (!busy.isEmpty()) {
            throw CommandError.of(
                "Slot "
                    + busy.first()
                    + " is already busy"
                    + (isAlone ? ": without nds-cluster-etcd, this node is a whole cluster" : ""));
          }
          requireMaster(view, "ADDSLOTS");
        };
    replier.okAfter(
        call,
        () -> {
          disowned = disowned.minus(slots);
          return ownership.acquire(slots, id, /* force= */ true, check);
        });
  }

  private void delete(Call call, Slots slots) {
    ClusterView before = slotMap.view();
    Slots own = before.isMaster() ? before.myShard().slots().commonWith(slots) : Slots.NONE;
    SlotMap.Edit edit =
        view -> {
          int unassigned = slots.minus(view.covered()).first();
          if (unassigned >= 0) {
            throw CommandError.of("Slot " + unassigned + " is already unassigned");
          }
          Slots stillOwn = view.isMaster() ? view.myShard().slots().commonWith(own) : Slots.NONE;
          return view.topology()
              .unassign(stillOwn.plus(view.failed().commonWith(slots)), view.myShard());
        };
    replier.after(
        call,
        () -> slotMap.giveAway(own, () -> completedFuture(null), edit),
        view -> {
          boolean isRecent = clock.nanos() - disownedNanos < DISOWNED_NANOS;
          disowned = slots.commonWith(view.covered()).plus(isRecent ? disowned : Slots.NONE);
          disownedNanos = clock.nanos();
          call.reply().ok();
        });
  }

  private void flush(Call call) {
    if (engine.stats().keys() > 0) {
      throw CommandError.of("DB must be empty to perform CLUSTER FLUSHSLOTS.");
    }
    ClusterView view = slotMap.view();
    delete(call, view.isMaster() ? view.myShard().slots() : Slots.NONE);
  }

  private void setSlot(Call call) {
    requireMaster(slotMap.view(), "SETSLOT");
    int slot = slotAt(call, 2);
    String action = Text.lowerCase(Text.of(call.arg(3))) + "/" + call.count();
    String nodeId = Text.quoted(call.arg(call.count() - 1));
    switch (action) {
      case "stable/4" ->
          changeMoves(call, view -> view.myShard().withoutMoves(move -> move.getKey() == slot));
      case "migrating/5" ->
          changeMoves(
              call,
              view -> {
                if (!view.myShard().slots().contains(slot)) {
                  throw CommandError.of("I'm not the owner of hash slot " + slot);
                }
                return view.myShard().migrate(slot, otherShard(view, nodeId));
              });
      case "importing/5" ->
          changeMoves(
              call,
              view -> {
                if (view.myShard().slots().contains(slot)) {
                  throw CommandError.of("I'm already the owner of hash slot " + slot);
                }
                return view.myShard().importFrom(slot, otherShard(view, nodeId));
              });
      case "node/5" -> setOwner(call, Slots.of(slot), nodeId);
      default ->
          throw CommandError.of(
              "Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP");
    }
  }

  private static String otherShard(ClusterView view, String nodeId) {
    if (nodeId.equals(view.me().id())) {
      throw CommandError.of("A slot cannot move from a node to itself");
    }
    return SlotOwnership.shardLedBy(view, nodeId, "I don't know about node ").id();
  }

  private void changeMoves(Call call, Function<ClusterView, Shard> edit) {
    replier.okAfter(
        call,
        () ->
            slotMap.change(
                view -> view.topology().with(edit.apply(requireMaster(view, "SETSLOT")))));
  }

  /** The view is refreshed first, since the target's SETSLOT has usually done the work just now. */
  private void setOwner(Call call, Slots slot, String nodeId) {
    Replier.requireMayBlock(call);
    replier.okAfter(
        call,
        () ->
            replier
                .onCommandThread(slotMap.handle().refresh())
                .thenCompose(
                    view -> {
                      Shard taker =
                          SlotOwnership.shardLedBy(
                              requireMaster(view, "SETSLOT"), nodeId, "Unknown node ");
                      if (taker.slots().intersects(slot)) {
                        return completedFuture(view);
                      }
                      if (view.myShard().slots().intersects(slot)) {
                        return ownership.release(slot, nodeId, /* force= */ false);
                      }
                      return ownership.acquireWithholding(slot, nodeId);
                    }));
  }

  private void bumpEpoch(Call call) {
    long before = slotMap.view().myShard().epoch();
    replier.after(
        call,
        () ->
            slotMap.change(
                view ->
                    view.myShard().epoch() == 0 || view.myShard().epoch() < view.epoch()
                        ? view.topology()
                            .with(view.myShard().withEpoch(view.topology().header().epoch() + 1))
                        : view.topology()),
        view -> {
          long epoch = view.myShard().epoch();
          call.reply().simple((epoch == before ? "STILL " : "BUMPED ") + epoch);
        });
  }

  private void setEpoch(Call call) {
    long epoch = call.longAt(2);
    if (epoch < 0 || epoch > Long.MAX_VALUE / 2) {
      throw CommandError.of("Invalid config epoch specified: " + epoch);
    }
    SlotMap.Edit edit =
        view -> {
          if (view.nodes().size() > 1) {
            throw CommandError.of(
                "The user can assign a config epoch only when the node does not know any other node.");
          }
          if (view.myShard().epoch() != 0) {
            throw CommandError.of("Node config epoch is already non-zero");
          }
          return view.topology().with(view.myShard().withEpoch(epoch));
        };
    replier.okAfter(call, () -> slotMap.change(edit));
  }

  private static ClusterView requireMaster(ClusterView view, String subcommand) {
    if (!view.isMaster()) {
      throw CommandError.of("Please use " + subcommand + " only with masters.");
    }
    return view;
  }
}
