package depot

import "time"

// Hurry shortens the pauses between attempts.
func (d *Depot) Hurry() { d.tick = time.Millisecond }
