/**
 * What tests need to talk to a server and to compare it with a real Redis. It shares no code with
 * the server, so one fault cannot hide on both sides. All traffic stays on loopback, and no process
 * outlives the tests.
 */
package nds.server.testing;
