#pragma once

#include <functional>

// From now on `last_words` runs, on a thread of its own, before any signal that nobody else handles ends the process.
// That covers what JavaScript cannot: a crash, an abort for lack of memory, and the real-time signals.
void on_fatal_signal(std::function<void()> last_words);
