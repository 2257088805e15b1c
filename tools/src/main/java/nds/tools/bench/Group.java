package nds.tools.bench;

import java.util.List;

/** Workloads that run in order on one pair of servers. maxmemory applies to NDS alone. */
record Group(
    String name,
    int maxmemoryMegabytes,
    PageCacheMode pageCache,
    String description,
    List<Workload> workloads) {
  static List<Group> all(Scale scale) {
    return List.of(
        StringGroups.hot(scale),
        TypesGroup.create(scale),
        ScriptsGroup.create(scale),
        SyncGroup.create(scale),
        StringGroups.cold(scale),
        StringGroups.uncached(scale),
        LatencyGroup.create(scale),
        LargeGroup.create(scale),
        WarmGroup.create(scale),
        FilesGroup.create(scale));
  }

  /** An empty list of names stands for all. Throws IllegalArgumentException for an unknown name. */
  static List<Group> select(
      List<Group> groups, List<String> groupNames, List<String> workloadNames) {
    requireKnown("group", groupNames, groups.stream().map(Group::name).toList());
    List<Group> named = groups.stream().filter(g -> isChosen(g.name, groupNames)).toList();
    requireKnown(
        "workload",
        workloadNames,
        named.stream().flatMap(g -> g.workloads.stream()).map(Workload::name).toList());
    return named.stream()
        .map(g -> g.only(workloadNames))
        .filter(g -> !g.workloads.isEmpty())
        .toList();
  }

  String conditions() {
    return "maxmemory " + maxmemoryMegabytes + "mb, " + pageCache.description;
  }

  private Group only(List<String> workloadNames) {
    List<Workload> chosen =
        workloads.stream().filter(w -> isChosen(w.name(), workloadNames)).toList();
    return new Group(name, maxmemoryMegabytes, pageCache, description, chosen);
  }

  private static boolean isChosen(String name, List<String> names) {
    return names.isEmpty() || names.contains(name);
  }

  private static void requireKnown(String kind, List<String> names, List<String> known) {
    for (String name : names) {
      if (!known.contains(name)) {
        throw new IllegalArgumentException(
            "Unknown " + kind + " '" + name + "'. Choose from: " + String.join(", ", known));
      }
    }
  }
}
