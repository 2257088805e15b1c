package nds.tools.client;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A node of a cluster, as a line of CLUSTER NODES shows it.
 *
 * @param masterId the id of the node's master, or "-" if it has none
 * @param openSlots is empty except in the line of the node that was asked
 */
public record ClusterNode(
    String id,
    String host,
    int port,
    List<String> flags,
    String masterId,
    BitSet slots,
    List<OpenSlot> openSlots) {
  /** A slot that is moving key by key from the master with one id to the master with another. */
  public record OpenSlot(int slot, String sourceId, String targetId) {}

  private static final int FIRST_SLOT_COLUMN = 8;
  private static final Pattern ADDRESS = Pattern.compile("([^@]*):(\\d{1,5})(@.*)?");
  private static final Pattern SLOT_RANGE = Pattern.compile("\\d{1,5}(-\\d{1,5})?");
  private static final Pattern OPEN_SLOT = Pattern.compile("\\[(\\d{1,5})-([<>])-(\\w+)]");

  /** Asks a server for the nodes that it knows, which include itself. */
  public static List<ClusterNode> knownTo(Server server) throws IOException {
    List<ClusterNode> nodes = new ArrayList<>();
    for (String line : Replies.text(server.call("CLUSTER", "NODES")).lines().toList()) {
      nodes.add(parse(line));
    }
    return nodes;
  }

  public boolean isMaster() {
    return flags.contains("master");
  }

  /** Whether the node has failed, or is suspected of it. */
  public boolean isFailing() {
    return flags.contains("fail") || flags.contains("fail?");
  }

  static ClusterNode parse(String line) throws IOException {
    List<String> columns = List.of(line.split(" "));
    if (columns.size() < FIRST_SLOT_COLUMN) {
      throw unreadable(line);
    }
    Matcher address = ADDRESS.matcher(columns.get(1));
    if (!address.matches()) {
      throw unreadable(line);
    }
    String id = columns.get(0);
    BitSet slots = new BitSet();
    List<OpenSlot> openSlots = new ArrayList<>();
    for (String column : columns.subList(FIRST_SLOT_COLUMN, columns.size())) {
      Matcher open = OPEN_SLOT.matcher(column);
      if (open.matches()) {
        int slot = Integer.parseInt(open.group(1));
        boolean isLeaving = open.group(2).equals(">");
        String peer = open.group(3);
        openSlots.add(isLeaving ? new OpenSlot(slot, id, peer) : new OpenSlot(slot, peer, id));
      } else if (SLOT_RANGE.matcher(column).matches()) {
        String[] ends = column.split("-");
        slots.set(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]) + 1);
      } else {
        throw unreadable(line);
      }
    }
    return new ClusterNode(
        id,
        address.group(1),
        Integer.parseInt(address.group(2)),
        List.of(columns.get(2).split(",")),
        columns.get(3),
        slots,
        openSlots);
  }

  private static IOException unreadable(String line) {
    return new IOException("cannot read this line of CLUSTER NODES: " + Replies.quote(line));
  }
}
