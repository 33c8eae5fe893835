// Ctrl-C and SIGTERM as a request that the program finishes its files and leaves.
#pragma once

namespace rainfade {

/// From now on SIGINT, SIGTERM and SIGHUP request a stop and interrupt blocking calls, while a
/// closed pipe or a file size limit makes the write fail instead of ending the process.
void handle_signals();

bool stop_requested();

/// Forgets any request and takes no more, so that a program can finish its results.
void ignore_stop_requests();

/// A descriptor that becomes readable, and stays so, once a stop is requested.
int stop_descriptor();

}  // namespace rainfade
