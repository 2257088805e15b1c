/**
 * Kills, soaks and grows the real process: see docs/crash-tests.md. Classes named *IT are the short
 * runs, and {@link nds.tools.crash.LongRun} is the long one. To cover another operation, add a
 * {@link nds.tools.crash.Scenario}; to cover another command, add it to {@link
 * nds.tools.crash.Writes}.
 */
package nds.tools.crash;
