#include "message_queue.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace {

// A turn is measured in bytes, so a topic of small messages is not held to the pace of a topic of images.
constexpr size_t kTurnBytes = size_t{64} * 1024;

size_t weight_of(const Message& message) { return message.size + sizeof(Message); }

auto is_from(const ros::Gid& publisher) {
  return [publisher](const Message& message) { return message.publisher == publisher; };
}

}  // namespace

void MessageQueue::push(uint32_t reader, Message message) {
  const std::scoped_lock lock(mutex_);
  Inbox& inbox = inboxes_[reader];
  if (inbox.is_sampled) {
    const auto [entry, is_first] = inbox.newest.try_emplace(message.publisher);
    if (!is_first) {
      std::optional<Message>& newest = entry->second;
      if (newest) message.skipped = newest->skipped + 1;
      newest = std::move(message);
      return;
    }
  }
  append(reader, inbox, std::move(message));
}

void MessageQueue::report_lost(uint32_t reader, uint64_t count) {
  const std::scoped_lock lock(mutex_);
  Inbox& inbox = inboxes_[reader];
  inbox.lost += count;
  give_turn(reader, inbox);
}

size_t MessageQueue::release(uint32_t reader, bool is_sampled) {
  const std::scoped_lock lock(mutex_);
  Inbox& inbox = inboxes_[reader];
  for (auto entry = inbox.newest.begin(); entry != inbox.newest.end();) {
    std::optional<Message> newest = std::exchange(entry->second, std::nullopt);
    entry = newest && is_sampled ? std::next(entry) : inbox.newest.erase(entry);
    if (newest) append(reader, inbox, std::move(*newest));
  }
  inbox.is_sampled = is_sampled;
  return inbox.waiting.size();
}

void MessageQueue::remove(uint32_t reader) {
  const std::scoped_lock lock(mutex_);
  droppable_bytes_ -= inboxes_[reader].droppable_bytes;
  inboxes_.erase(reader);
  turns_.erase(std::remove(turns_.begin(), turns_.end(), reader), turns_.end());
}

void MessageQueue::collect(std::optional<uint32_t> first, const Sink& sink) {
  const std::scoped_lock lock(mutex_);
  if (first && !serve(*first, inboxes_[*first], SIZE_MAX, sink)) return;
  while (!turns_.empty()) {
    const uint32_t reader = turns_.front();
    Inbox& inbox = inboxes_[reader];
    // A reader whose message does not fit stays in front, or small messages would always go before it.
    if (!serve(reader, inbox, kTurnBytes, sink)) return;
    turns_.pop_front();
    inbox.has_turn = !inbox.waiting.empty();
    if (inbox.has_turn) turns_.push_back(reader);
  }
}

bool MessageQueue::sleep() {
  const std::scoped_lock lock(mutex_);
  is_asleep_ = !is_interrupted_ && turns_.empty();
  return is_asleep_;
}

void MessageQueue::interrupt() {
  const std::scoped_lock lock(mutex_);
  is_interrupted_ = true;
  wake();
}

bool MessageQueue::take_interruption() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(is_interrupted_, false);
}

void MessageQueue::append(uint32_t reader, Inbox& inbox, Message message) {
  const auto previous = std::find_if(inbox.waiting.rbegin(), inbox.waiting.rend(), is_from(message.publisher));
  if (previous != inbox.waiting.rend()) {
    previous->has_successor = true;
    inbox.droppable_bytes += weight_of(*previous);
    droppable_bytes_ += weight_of(*previous);
  }
  inbox.waiting.push_back(std::move(message));
  while (droppable_bytes_ > max_bytes_) drop_oldest_of_heaviest();
  give_turn(reader, inbox);
}

void MessageQueue::give_turn(uint32_t reader, Inbox& inbox) {
  if (!std::exchange(inbox.has_turn, true)) turns_.push_back(reader);
  wake();
}

void MessageQueue::wake() {
  if (std::exchange(is_asleep_, false)) wake_();
}

void MessageQueue::drop_oldest_of_heaviest() {
  Inbox& inbox = std::max_element(inboxes_.begin(), inboxes_.end(), [](const auto& one, const auto& other) {
                   return one.second.droppable_bytes < other.second.droppable_bytes;
                 })->second;
  auto& waiting = inbox.waiting;
  const auto oldest = std::find_if(waiting.begin(), waiting.end(), std::mem_fn(&Message::has_successor));
  const auto successor = std::find_if(std::next(oldest), waiting.end(), is_from(oldest->publisher));
  successor->dropped += oldest->dropped + 1;
  successor->skipped += oldest->skipped;
  forget(inbox, *oldest);
  waiting.erase(oldest);
}

void MessageQueue::forget(Inbox& inbox, const Message& message) {
  if (!message.has_successor) return;
  inbox.droppable_bytes -= weight_of(message);
  droppable_bytes_ -= weight_of(message);
}

// Returns false if the sink became full before the turn was over.
bool MessageQueue::serve(uint32_t reader, Inbox& inbox, size_t turn_bytes, const Sink& sink) {
  if (inbox.lost > 0) {
    Message report;
    report.lost = inbox.lost;
    if (!sink(reader, report)) return false;
    inbox.lost = 0;
  }
  for (size_t bytes = 0; bytes < turn_bytes && !inbox.waiting.empty(); inbox.waiting.pop_front()) {
    const Message& message = inbox.waiting.front();
    if (!sink(reader, message)) return false;
    bytes += weight_of(message);
    forget(inbox, message);
  }
  return true;
}
