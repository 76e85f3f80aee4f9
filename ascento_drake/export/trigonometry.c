/* sin(x + quarters pi / 2), to about one rounding. pi / 2 is split into three parts, whose first multiples are exact. */
static float shifted_sine(float x, int quarters) {
  int k = to_int(x * 0.63661975f + (x < 0 ? -0.5f : 0.5f));
  float r = ((x - (float)k * 1.5703125f) - (float)k * 4.837513e-4f) - (float)k * 7.54979e-8f, s = r * r;
  unsigned quadrant = (unsigned)(k + quarters);
  float y = quadrant & 1u ? 1 - s * (0.5f - s * (1.f / 24 - s * (1.f / 720 - s * (1.f / 40320 - s * (1.f / 3628800)))))
                          : r - r * s * (1.f / 6 - s * (1.f / 120 - s * (1.f / 5040 - s * (1.f / 362880))));
  return quadrant & 2u ? -y : y;
}

/* The series of atan, after a turn by a multiple of pi / 4 has brought the slope below tan(pi / 8). */
static float own_atan2(float y, float x) {
  bool steep = fabsf(y) > fabsf(x);
  float rise = fabsf(steep ? x : y), run = fabsf(steep ? y : x);
  bool turned = rise > 0.41421357f * run;
  float t = turned ? (rise - run) / (rise + run) : run == 0 ? rise : rise / run, s = t * t;
  float tail = 1.f / 9 - s * (1.f / 11 - s * (1.f / 13 - s * (1.f / 15 - s * (1.f / 17))));
  float angle = t - t * s * (1.f / 3 - s * (1.f / 5 - s * (1.f / 7 - s * tail))) + (turned ? 0.7853982f : 0);
  angle = steep ? 1.5707964f - angle : angle;
  return copysignf(x < 0 ? 3.1415927f - angle : angle, y);
}

INLINE float own_sin(float x) { return shifted_sine(x, 0); }

INLINE float own_cos(float x) { return shifted_sine(x, 1); }

INLINE float own_tan(float x) { return own_sin(x) / own_cos(x); }

INLINE float own_atan(float x) { return own_atan2(x, 1); }

INLINE float own_asin(float x) { return own_atan2(x, sqrtf((1 - x) * (1 + x))); }

INLINE float own_acos(float x) { return own_atan2(sqrtf((1 - x) * (1 + x)), x); }
