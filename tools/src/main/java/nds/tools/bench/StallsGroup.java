package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import nds.tools.bench.Workload.Action;

/** Commands that walk or change much of one large, cold value. */
final class StallsGroup {
  private static final String LIST = "list";
  private static final String MARK = "mark";

  private StallsGroup() {}

  static Group create(Scale size) {
    SortedSet large = new SortedSet("zset", size.of(3_000_000), size.of(20_000));
    SortedSet huge = new SortedSet("huge-zset", size.of(10_000_000), size.of(50_000));
    int elements = size.of(3_000_000);
    Action list =
        Action.once(
            server ->
                Bulk.add(server, List.of("RPUSH", LIST), elements, i -> List.of(Names.of(i))));
    Action markedList =
        server -> {
          list.run(server);
          server.connection().call("RPUSH", LIST, MARK);
        };
    Action linsert =
        Stall.expecting(elements + 1, "LINSERT", LIST, "AFTER", Names.of(elements - 1), MARK);
    return new Group(
        "stalls",
        32,
        PageCacheMode.KEPT,
        String.format(
            Locale.ROOT,
            "The longest wait of another client's hot GET during one command, after NDS EVICT.%n"
                + "The oldest %,d of %,d members are removed, or in huge-* %,d of %,d.%n"
                + "Their names are spread over the whole set. LREM and LINSERT walk %,d elements.",
            large.oldest,
            large.members,
            huge.oldest,
            huge.members,
            elements),
        List.of(
            stall("zset-trim", large.built, large.trim()).followedBy(large::restoreOldest),
            stall("zset-pop", large.built, large.pop()).followedBy(large::restoreOldest),
            stall("list-remove", markedList, Stall.expecting(1, "LREM", LIST, 1, MARK)),
            stall("list-insert", list, linsert)
                .followedBy(server -> server.connection().call("RPOP", LIST)),
            stall("huge-zset-trim", huge.built, huge.trim()).followedBy(huge::restoreOldest),
            stall("huge-zset-move", huge.built, Stall.expecting(1, "MOVE", huge.key, 1))
                .followedBy(huge::moveBack)));
  }

  private static Workload stall(String name, Action preparation, Action command) {
    return Stall.workload(name, preparation, (server, scale) -> Stall.measure(server, command));
  }

  /**
   * A sorted set whose lowest scores belong to members with evenly spread names. Removing those
   * touches as many pages as it would with random names, and yet the set loads in order.
   */
  private static final class SortedSet {
    final String key;
    final int members;
    final int oldest;
    final Action built = Action.once(this::build);

    SortedSet(String key, int members, int oldest) {
      this.key = key;
      this.members = members;
      this.oldest = oldest;
    }

    Action trim() {
      return Stall.expecting(oldest, "ZREMRANGEBYSCORE", key, "-inf", oldest - 1);
    }

    Action pop() {
      return Stall.expecting(2L * oldest, "ZPOPMIN", key, oldest);
    }

    void restoreOldest(BenchServer server) throws IOException {
      Bulk.add(server, List.of("ZADD", key), oldest, i -> scoreAndMember(i * stride()));
    }

    void moveBack(BenchServer server) throws IOException {
      server.connection().call("SELECT", 1);
      Stall.expecting(1, "MOVE", key, 0).run(server);
      server.connection().call("SELECT", 0);
    }

    private void build(BenchServer server) throws IOException {
      Bulk.add(server, List.of("ZADD", key), members, this::scoreAndMember);
    }

    private List<?> scoreAndMember(int member) {
      boolean isOld = member % stride() == 0 && member / stride() < oldest;
      return List.of(isOld ? member / stride() : oldest + member, Names.of(member));
    }

    private int stride() {
      return members / oldest;
    }
  }
}
