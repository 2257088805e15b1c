package nds.tools.rebalance;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import nds.engine.text.HashSlot;
import nds.tools.client.Replies;

/** A master, as CLUSTER NODES shows it. */
record Master(String id, String host, int port, BitSet slots) {
  private static final int FIRST_SLOT_COLUMN = 8;

  /**
   * Returns the masters in the order of their ids. It refuses a cluster that needs repair first.
   */
  static List<Master> parseAll(String clusterNodes) throws IOException {
    List<Master> masters = new ArrayList<>();
    for (String line : clusterNodes.lines().sorted().toList()) {
      String[] columns = line.split(" ", -1);
      if (columns.length < FIRST_SLOT_COLUMN || !columns[1].matches(".*:\\d{1,5}@.*")) {
        throw new IOException("cannot read this line of CLUSTER NODES: " + Replies.quote(line));
      }
      if (List.of(columns[2].split(",", -1)).contains("master")) {
        masters.add(parse(columns));
      }
    }
    int covered = masters.stream().mapToInt(master -> master.slots.cardinality()).sum();
    if (covered != HashSlot.COUNT) {
      throw new IOException(
          (HashSlot.COUNT - covered) + " slots have no owner: run redis-cli --cluster fix");
    }
    return masters;
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }

  private static Master parse(String[] columns) throws IOException {
    String address = columns[1].substring(0, columns[1].indexOf('@'));
    if (columns[2].contains("fail")) {
      throw new IOException(
          "the master " + address + " has failed: start it, or remove it with CLUSTER FORGET");
    }
    BitSet slots = new BitSet();
    for (String range : List.of(columns).subList(FIRST_SLOT_COLUMN, columns.length)) {
      if (!range.matches("\\d{1,5}(-\\d{1,5})?")) {
        throw new IOException(
            address + " is moving a slot key by key: wait for that, or run nds cluster finish");
      }
      String[] ends = range.split("-", 2);
      slots.set(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]) + 1);
    }
    int colon = address.lastIndexOf(':');
    return new Master(
        columns[0],
        address.substring(0, colon),
        Integer.parseInt(address.substring(colon + 1)),
        slots);
  }
}
