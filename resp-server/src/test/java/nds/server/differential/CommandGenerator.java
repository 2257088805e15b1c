package nds.server.differential;

import nds.server.testing.SideBySide;

/** Sends a random command of one family to both servers, and sees that the answers agree. */
@FunctionalInterface
public interface CommandGenerator {
  void step(SideBySide both, Dice dice);
}
