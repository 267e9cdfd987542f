// A sum of many doubles, with one rounding in all.
#pragma once

#include <cmath>

namespace exactmc {

// Each addition's rounding error is found exactly, by Knuth's two-sum, and kept aside. A long
// double would not do: it is only a double on Apple's processors and with Microsoft's conventions.
class Total {
 public:
  Total(double start = 0) : sum_(start) {}

  // Once the sum is infinite its error is NaN, and means nothing.
  operator double() const { return std::isnan(error_) ? sum_ : sum_ + error_; }

  void operator+=(double term) {
    const double new_sum = sum_ + term;
    const double term_taken = new_sum - sum_;
    const double sum_taken = new_sum - term_taken;
    error_ += (sum_ - sum_taken) + (term - term_taken);
    sum_ = new_sum;
  }
  void operator-=(double term) { *this += -term; }

 private:
  double sum_;
  double error_ = 0;
};

}  // namespace exactmc
