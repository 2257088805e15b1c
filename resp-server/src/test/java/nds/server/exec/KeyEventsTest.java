package nds.server.exec;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.command.DatabaseKey;
import org.junit.jupiter.api.Test;

class KeyEventsTest {
  @Test
  void onlyWantedClassesAreQueued() {
    List<String> heard = new ArrayList<>();
    KeyEvents events = new KeyEvents(new ChangeLog(0));
    events.setActive(new KeyObserver() {}, true);
    events.setActive(
        new KeyObserver() {
          @Override
          public boolean wantsNotifications(char eventClass) {
            return eventClass == 'l';
          }

          @Override
          public void notified(char eventClass, String event, DatabaseKey key) {
            heard.add(event);
          }
        },
        true);

    events.created(0, Text.bytes("key"));
    events.announce('l', "lpush", 0, Text.bytes("key"));
    events.announce('g', "del", 0, Text.bytes("key"));
    events.deliver();

    assertThat(heard).containsExactly("lpush");
  }
}
