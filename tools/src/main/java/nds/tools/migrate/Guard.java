package nds.tools.migrate;

import java.io.IOException;

/** Is asked between the steps of a long task, and ends the task by throwing. */
interface Guard {
  Guard NONE = () -> {};

  void check() throws IOException;
}
