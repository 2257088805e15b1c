package nds.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.junit.jupiter.api.Test;

class GroupTest {
  private final List<Group> all = Group.all(new Scale(1));

  @Test
  void workloadsHaveNamesOfTheirOwn() {
    assertThat(all).flatMap(Group::workloads).map(Workload::name).doesNotHaveDuplicates();
  }

  @Test
  void selectionKeepsTheOrderAndDropsEmptyGroups() {
    List<Group> chosen = Group.select(all, List.of(), List.of("lpop", "set-p1", "get-p1"));
    assertThat(chosen).map(Group::name).containsExactly("hot", "types");
    assertThat(chosen)
        .flatMap(Group::workloads)
        .map(Workload::name)
        .containsExactly("get-p1", "set-p1", "lpop");
  }

  @Test
  void groupsThatShareDataAreNeighboursWithTheSameMemory() {
    List<Group> sharing = all.stream().filter(g -> !g.data().equals(g.name())).toList();
    assertThat(sharing).hasSizeGreaterThan(1).map(Group::maxmemoryMegabytes).containsOnly(64);
    assertThat(all).containsSequence(sharing);
  }

  @Test
  void theDiskTierNeedsKvrocksAloneAndAPeerIsAddedOnlyWhereItSuits() {
    assertThat(workloads(StringGroups.DISK_TIER))
        .hasSize(5)
        .allSatisfy(work -> assertThat(work.peersAmong(null)).containsExactly(Peer.KVROCKS));
    assertThat(workloads(List.of("cold-get-p1", "import")))
        .map(work -> work.peersAmong(List.of(Peer.KVROCKS, Peer.REDIS)))
        .containsExactly(List.of(Peer.REDIS, Peer.KVROCKS), List.of(Peer.REDIS));
  }

  private List<Workload> workloads(List<String> names) {
    return Group.select(all, List.of(), names).stream()
        .flatMap(g -> g.workloads().stream())
        .toList();
  }

  @Test
  void aWorkloadOutsideTheChosenGroupsIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Group.select(all, List.of("hot"), List.of("lpop")))
        .withMessageStartingWith("Unknown workload 'lpop'. Choose from: get-p16, set-p16");
  }
}
