package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import nds.tools.process.Workspace;

/**
 * Workloads that run in order on one set of servers. maxmemory applies to NDS and Kvrocks.
 *
 * @param data names the servers' contents. Consecutive groups with the same data share servers.
 */
record Group(
    String name,
    int maxmemoryMegabytes,
    PageCacheMode pageCache,
    String description,
    List<Workload> workloads,
    String data) {
  Group(
      String name,
      int maxmemoryMegabytes,
      PageCacheMode pageCache,
      String description,
      List<Workload> workloads) {
    this(name, maxmemoryMegabytes, pageCache, description, workloads, name);
  }

  static List<Group> all(Scale scale) {
    StringKeys coldKeys = new StringKeys(scale.of(StringGroups.COLD_KEYS));
    return List.of(
        StringGroups.hot(scale),
        TypesGroup.create(scale),
        TypesGroup.small(scale),
        ScriptsGroup.create(scale),
        FiltersGroup.create(scale),
        IoThreadsGroup.create(scale),
        SyncGroup.create(scale),
        ClusterGroup.create(scale),
        StringGroups.cold(coldKeys, scale),
        StringGroups.uncached(coldKeys, scale),
        LatencyGroup.create(coldKeys, scale),
        StringGroups.vast(scale),
        SmallHashes.cold(scale),
        JsonGroups.hot(scale),
        JsonGroups.cold(scale),
        LargeGroup.create(scale),
        StallsGroup.create(scale),
        SlowDiskGroup.create(scale),
        BigStringsGroup.create(scale),
        CacheGroup.create(scale),
        RestartGroups.largeMemory(scale),
        RestartGroups.firstCalls(scale),
        WarmGroup.create(scale),
        FilesGroup.create(scale),
        ArchiveGroup.create(scale),
        RestoreGroup.create(scale));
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

  Group sharing(String sharedData) {
    return new Group(name, maxmemoryMegabytes, pageCache, description, workloads, sharedData);
  }

  /** Returns why it cannot run on this machine. */
  Optional<String> whyUnavailable(Workspace workspace) throws IOException {
    return pageCache
        .whyUnavailable(workspace)
        .or(
            () ->
                workloads.stream()
                    .flatMap(work -> work.whyUnavailable(workspace).stream())
                    .findFirst());
  }

  String conditions() {
    return "maxmemory " + maxmemoryMegabytes + "mb, " + pageCache.description;
  }

  private Group only(List<String> workloadNames) {
    List<Workload> chosen =
        workloads.stream().filter(w -> isChosen(w.name(), workloadNames)).toList();
    return new Group(name, maxmemoryMegabytes, pageCache, description, chosen, data);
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
