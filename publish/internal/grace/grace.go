// Package grace gives the cleanup after an interrupt some time to finish.
package grace

import (
	"context"
	"time"
)

// Period is how long a transaction or a commit may take to end after an interrupt.
const Period = 10 * time.Second

// Extend returns a context that ends a Period after ctx does.
func Extend(ctx context.Context) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(Period, cancel) })
	return later, func() { stop(); cancel() }
}
