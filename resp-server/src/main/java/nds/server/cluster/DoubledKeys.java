package nds.server.cluster;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import nds.engine.text.HashSlot;
import nds.server.base.Text;
import nds.server.cluster.member.Member;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.exec.Request;
import nds.server.session.RequestProgress;
import org.jspecify.annotations.Nullable;

/**
 * Refuses writes to a key that an interrupted MIGRATE has left on both sides. If a client deleted
 * such a key on the source, the target's old copy would take its place.
 *
 * <p>A migrating slot is in doubt once a MIGRATE has left keys behind, and also if it was open
 * before this process became the master. The source then asks the target before each write.
 */
final class DoubledKeys {
  private static final long ANSWER_MILLIS = 1000;
  private static final int HASH_BITS = 1 << 13;

  private final Member member;
  private final Peers peers;

  /**
   * For each slot in doubt, the hashes of the keys that MIGRATE has left behind. Their copies may
   * still be on their way, so the target's answer does not count for them.
   */
  private final Map<Integer, BitSet> inDoubt = new HashMap<>();

  private boolean wasLeading;

  DoubledKeys(Member member, Peers peers) {
    this.member = member;
    this.peers = peers;
  }

  /** Answers the source's question, on the target. */
  static void requireAbsent(Call call, Member member) {
    if (!member.leads()) {
      throw CommandError.of("this node is no longer a master");
    }
    for (int at = 1; at < call.count(); at++) {
      if (call.db().summary(HexFormat.of().parseHex(Text.of(call.arg(at)))) != null) {
        throw CommandError.of("this node has that key");
      }
    }
    call.reply().ok();
  }

  void follow(ClusterView view) {
    Set<Integer> migrating = view.myShard().migrating().keySet();
    if (!wasLeading) {
      migrating.forEach(slot -> inDoubt.putIfAbsent(slot, new BitSet()));
    }
    inDoubt.keySet().retainAll(migrating);
    wasLeading = member.leads();
  }

  void noteLeftBehind(byte[] key) {
    ClusterView view = member.view();
    int slot = HashSlot.of(key);
    if (view != null && view.myShard().migrating().containsKey(slot)) {
      inDoubt.computeIfAbsent(slot, first -> new BitSet()).set(hash(key));
    }
  }

  /** Returns null if a request may run on these keys, all of which the source has. */
  @Nullable CommandError refusal(Request request, int slot, List<byte[]> keys, Node target) {
    BitSet leftBehind = inDoubt.get(slot);
    if (leftBehind == null
        || keys.isEmpty()
        || !request.anyCommand(command -> command.usesKeys() && !command.has(Flag.READONLY))) {
      return null;
    }
    RequestProgress progress = request.session().progress();
    if (keys.stream().anyMatch(key -> leftBehind.get(hash(key)))
        || Boolean.FALSE.equals(progress.targetLacksKeys)) {
      return CommandError.ofReply(
          CommandError.Kind.ROUTING,
          "TRYAGAIN The move of slot "
              + slot
              + " was interrupted, and this key may be on both sides: finish the move with nds cluster finish");
    }
    // A script's own commands cannot wait. Its declared keys were checked before it began.
    if (progress.targetLacksKeys != null || !request.mayWait()) {
      return null;
    }
    String[] question =
        Stream.concat(Stream.of(PeerCommands.LACKS), keys.stream().map(HexFormat.of()::formatHex))
            .toArray(String[]::new);
    return OpenSlots.suspend(
        request,
        peers
            .call(target, Lane.CONTROL, ANSWER_MILLIS, question)
            .whenComplete((answer, failure) -> progress.targetLacksKeys = failure == null));
  }

  private static int hash(byte[] key) {
    return Math.floorMod(Arrays.hashCode(key), HASH_BITS);
  }
}
