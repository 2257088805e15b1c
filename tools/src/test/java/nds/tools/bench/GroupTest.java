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
  void aWorkloadOutsideTheChosenGroupsIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Group.select(all, List.of("hot"), List.of("lpop")))
        .withMessageStartingWith("Unknown workload 'lpop'. Choose from: get-p16, set-p16");
  }
}
