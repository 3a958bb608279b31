package machine

import (
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitOfACgroupAndItsParentsCounts(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		Unlimited: {"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n"},
		300:       {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "300\n"},
		400:       {"proc/self/cgroup": "0::/../outside\n", "sys/fs/cgroup/memory.max": "500\n", "sys/fs/cgroup/memory.high": "400\n"},
		600: {
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/job\nnonsense\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "600\n", "sys/fs/cgroup/memory/x/memory.limit_in_bytes": "1\n",
		},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != want {
			t.Errorf("%v gives %d, want %d", files, got, want)
		}
	}
}
