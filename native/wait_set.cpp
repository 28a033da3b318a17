#include "wait_set.h"

#include <chrono>
#include <utility>
#include <vector>

#include "steady_wait.h"

namespace {

// So that a flood on one topic holds up neither the others nor the main thread.
constexpr int kMessagesPerTurn = 64;
// Fast DDS's RMW can go on calling a reader ready after its message has gone. This keeps that from taking a whole core.
constexpr std::chrono::milliseconds kPauseAfterNothing{5};

}  // namespace

WaitSet::WaitSet(void* context)
    : interrupt_(ros_.create_rmw_guard(ros_.rmw_context_of(context))),
      wait_set_(ros_.create_rmw_wait_set(ros_.rmw_context_of(context), 0)) {
  if (interrupt_ == nullptr || wait_set_ == nullptr) throw ros::take_error();
  thread_ = std::thread([this] { run(); });
}

WaitSet::~WaitSet() {
  between_waits([this] { is_stopping_ = true; });
  thread_.join();
  ros_.destroy_rmw_wait_set(wait_set_);
  ros_.destroy_rmw_guard(interrupt_);
}

void WaitSet::add(const ros::Entity& subscription, Take take) {
  between_waits([&] { entries_by_data_[subscription.data] = {std::move(take)}; });
}

void WaitSet::remove(const ros::Entity& subscription) {
  between_waits([&] { entries_by_data_.erase(subscription.data); });
}

// Only the main thread calls this.
void WaitSet::between_waits(const std::function<void()>& change) {
  is_change_wanted_ = true;
  ros_.trigger_rmw_guard(interrupt_);
  const std::scoped_lock lock(mutex_);
  change();
  is_change_wanted_ = false;
  changed_.notify_one();
}

void WaitSet::run() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return !is_change_wanted_; });
    if (is_stopping_) return;
    if (!wait_and_take()) steady_wait(changed_, lock, std::chrono::steady_clock::now() + kPauseAfterNothing);
  }
}

// Returns false if it woke for nothing.
bool WaitSet::wait_and_take() {
  std::vector<void*> ready;
  ready.reserve(entries_by_data_.size());
  for (const auto& [data, entry] : entries_by_data_) ready.push_back(data);
  void* interruption = interrupt_->data;
  ros::WaitList subscriptions{ready.size(), ready.data()};
  ros::WaitList guards{1, &interruption};
  ros::WaitList none{};
  // It sets those that are not ready to null.
  if (ros_.rmw_wait(&subscriptions, &guards, &none, &none, &none, wait_set_, nullptr) != ros::kOk) {
    ros_.reset_error();
    interruption = nullptr;
  }
  bool has_taken = false;
  auto flag = ready.begin();
  for (auto& [data, entry] : entries_by_data_) {
    if (*flag++ == nullptr && !entry.may_have_more) continue;
    int count = 0;
    while (count < kMessagesPerTurn && entry.take()) count++;
    has_taken = has_taken || count > 0;
    entry.may_have_more = count == kMessagesPerTurn;
    if (entry.may_have_more) ros_.trigger_rmw_guard(interrupt_);
  }
  return has_taken || interruption != nullptr;
}
