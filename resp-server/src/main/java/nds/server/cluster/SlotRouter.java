package nds.server.cluster;

import java.util.concurrent.CompletableFuture;
import nds.engine.text.HashSlot;
import nds.server.base.CommandThread;
import nds.server.cluster.member.Member;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.command.RequestSlot;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Origin;
import nds.server.exec.Request;
import nds.server.exec.Router;
import nds.server.session.ClientProfile;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import org.jspecify.annotations.Nullable;

/** Serves a request here, redirects it, or makes it wait, by the slot of its keys. */
@SuppressWarnings("StaticAssignmentOfThrowable") // They have no stack traces.
final class SlotRouter implements Router {
  private static final long CONGESTION_WAIT_MILLIS = 1;

  private static final CommandError CROSS_SLOT =
      error("CROSSSLOT Keys in request don't hash to the same slot");
  private static final CommandError UNSERVED = error("CLUSTERDOWN Hash slot not served");
  private static final CommandError DOWN = error("CLUSTERDOWN The cluster is down");
  private static final CommandError ONLY_READS =
      error("CLUSTERDOWN The cluster is down and only accepts read commands");
  static final CommandError TRY_AGAIN =
      error("TRYAGAIN Multiple keys request during rehashing of slot");

  private final Config config;
  private final CommandThread thread;
  private final Member member;
  private final ClusterHealth health;
  private final SlotMap slotMap;
  private final OpenSlots openSlots;
  private final Peers peers;

  /** The slots that this node serves as a master with no move under way, if the cluster is up. */
  private Slots settled = Slots.NONE;

  SlotRouter(
      Config config,
      CommandThread thread,
      Member member,
      ClusterHealth health,
      SlotMap slotMap,
      OpenSlots openSlots,
      Peers peers) {
    this.config = config;
    this.thread = thread;
    this.member = member;
    this.health = health;
    this.slotMap = slotMap;
    this.openSlots = openSlots;
    this.peers = peers;
  }

  /** Call it whenever the view or {@code cluster-require-full-coverage} has changed. */
  void update() {
    ClusterView view = member.view();
    settled = Slots.NONE;
    if (view != null && view.isMaster() && !health.lacksCoverage(view)) {
      settled = view.myShard().slots();
      for (int slot : view.myShard().migrating().keySet()) {
        settled = settled.minus(Slots.of(slot));
      }
    }
  }

  @Override
  public @Nullable CommandError refusal(Request request) {
    if (request.origin() == Origin.EXEC || request.isReplay()) {
      return null;
    }
    if (request.command().has(Flag.PUBLISHES) && request.mayWait() && peers.isCongested()) {
      request.session().suspend(WaitReason.THROTTLED);
      var unused = thread.schedule(request.session()::resume, CONGESTION_WAIT_MILLIS);
      return SUSPENDED;
    }
    int slot = slotOf(request);
    if (slot >= 0
        && settled.contains(slot)
        && health.mayWrite(request.startNanos())
        && !slotMap.withholdsAny()) {
      return null;
    }
    CommandError refusal =
        slot == RequestSlot.NONE ? refusalWithoutKeys(request) : route(request, slot);
    return refusal != null && request.origin() == Origin.INNER
        ? forScript(request, refusal)
        : refusal;
  }

  @Override
  public void requestEnded(Session session) {
    ClientProfile profile = session.profile();
    if (profile.asking && session.multi() == null) {
      Command last = session.lastCommand();
      profile.asking = last != null && last.has(Flag.KEEPS_ASKING);
    }
  }

  /** Returns the error for a client that is blocked on a key, or null if it may wait on. */
  @Nullable CommandError refusalForBlocked(Session session, byte[] key) {
    ClusterView view = slotMap.view();
    int slot = HashSlot.of(key);
    Shard owner = view.ownerOf(slot);
    if (owner == null) {
      return UNSERVED;
    }
    boolean isMine = owner.id().equals(view.myShard().id());
    if (view.isMaster()
        ? !isMine && !view.myShard().importing().containsKey(slot)
        : !isMine || !session.profile().readsFromReplica) {
      return new Endpoints(config, session).redirect("MOVED", slot, view.masterOf(owner.id()));
    }
    return null;
  }

  static CommandError down() {
    return DOWN;
  }

  private static int slotOf(Request request) {
    MultiQueue queue = request.queueToRun();
    if (queue == null) {
      return RequestSlot.of(request.command(), request.args());
    }
    int slot = RequestSlot.NONE;
    for (MultiQueue.Queued queued : queue.queued()) {
      slot = RequestSlot.join(slot, RequestSlot.of(queued.command(), queued.args()));
    }
    return slot;
  }

  /** FLUSHALL and FUNCTION LOAD need a master, but not the rest of the cluster. */
  private @Nullable CommandError refusalWithoutKeys(Request request) {
    if (!request.has(Flag.WRITE)) {
      return null;
    }
    openSlots.noteWrite();
    return health.isFenced(request.startNanos()) ? DOWN : null;
  }

  private @Nullable CommandError route(Request request, int slot) {
    ClusterView view = member.view();
    if (slot == RequestSlot.SEVERAL || view == null) {
      return view == null ? DOWN : CROSS_SLOT;
    }
    CompletableFuture<Void> released = slotMap.whenReleased(slot);
    if (released != null) {
      return request.mayWait() ? OpenSlots.suspend(request, released) : TRY_AGAIN;
    }
    Shard owner = view.ownerOf(slot);
    if (owner == null) {
      return UNSERVED;
    }
    boolean onlyChannels = !request.anyCommand(Command::usesKeys);
    CommandError down =
        health.isDown(request.startNanos()) && !health.isMovingIn()
            ? whileDown(request, onlyChannels)
            : null;
    if (down != null) {
      return down;
    }
    Shard mine = view.myShard();
    ClientProfile client = request.session().caller().profile();
    if (owner.id().equals(mine.id())) {
      if (view.isMaster()) {
        String target = mine.migrating().get(slot);
        return target == null || onlyChannels
            ? null
            : openSlots.atSource(request, slot, view.masterOf(target));
      }
      if (onlyChannels || (client.readsFromReplica && isForReplica(request))) {
        return null;
      }
    } else if (view.isMaster()
        && mine.importing().containsKey(slot)
        && (client.asking
            || request.command().has(Flag.ASKING)
            || request.command().has(Flag.MOVES_KEYS))) {
      return openSlots.atTarget(request);
    }
    return new Endpoints(config, request.session())
        .redirect("MOVED", slot, view.masterOf(owner.id()));
  }

  /** A script's write passes, to be refused as READONLY, as in Redis. */
  private boolean isForReplica(Request request) {
    return !request.has(Flag.WRITE)
        || (request.origin() == Origin.INNER && config.get(ReplicationSettings.READ_ONLY));
  }

  private @Nullable CommandError whileDown(Request request, boolean onlyChannels) {
    if (onlyChannels) {
      return config.get(ClusterSettings.SHARD_CHANNELS_WHEN_DOWN) ? null : DOWN;
    }
    if (!config.get(ClusterSettings.READS_WHEN_DOWN)) {
      return DOWN;
    }
    return request.has(Flag.WRITE) ? ONLY_READS : null;
  }

  /** A script cannot follow a redirection, so Redis gives it errors of its own. */
  @SuppressWarnings("ReferenceEquality")
  private static CommandError forScript(Request request, CommandError refusal) {
    if (refusal == CROSS_SLOT) {
      return CommandError.of(
          "Command '"
              + request.command().name()
              + "' in script attempted to access keys that don't hash to the same slot");
    }
    if (refusal == DOWN) {
      return CommandError.of("Script attempted to execute a command while the cluster is down");
    }
    if (refusal == ONLY_READS) {
      return CommandError.of(
          "Script attempted to execute a write command while the cluster is down and readonly");
    }
    if (refusal == UNSERVED) {
      return CommandError.of("Script attempted to access a slot not served");
    }
    if (refusal == TRY_AGAIN) {
      return CommandError.of(
          "Unable to execute command '"
              + request.command().name()
              + "' in script because undeclared keys were accessed during rehashing of the slot");
    }
    return refusal.kind() == CommandError.Kind.ROUTING
        ? CommandError.of("Script attempted to access a non local key in a cluster node")
        : refusal;
  }

  private static CommandError error(String reply) {
    return CommandError.ofReply(CommandError.Kind.ROUTING, reply);
  }
}
