// A place to drop or choose files. It tells the server their names and sizes by the event "offer", and sends their
// bytes, one file a request, once the server has agreed through the method "send".
const keepPage = (event) => event.preventDefault(); // or the browser would open a file that is dropped beside the zone

export default {
  template: `
    <label class="book-drop" :class="{ 'is-over': isOver }" @dragover.prevent="isOver = true"
           @dragleave="isOver = false" @drop.prevent="offer($event.dataTransfer.files)">
      <input type="file" multiple :accept="accept" :aria-label="label" :disabled="share !== null"
             @change="offer($event.target.files); $event.target.value = ''">
      <q-icon name="upload_file" size="30px" />
      <span>{{ invitation }}</span>
      <progress v-if="share !== null" :value="share"></progress>
      <span v-else class="book-drop-button">{{ label }}</span>
    </label>`,
  props: ["label", "invitation", "accept", "mostFiles", "mostBytes"],
  emits: ["offer", "refused", "sent"],
  data: () => ({ isOver: false, share: null }),
  mounted() {
    for (const name of ["dragover", "drop"]) addEventListener(name, keepPage);
  },
  unmounted() {
    this.request?.abort();
  },
  methods: {
    offer(list) {
      this.isOver = false;
      if (!list.length || this.share !== null) return;
      this.files = [...list];
      this.bytes = this.files.reduce((sum, file) => sum + file.size, 0);
      if (this.files.length > this.mostFiles || this.bytes > this.mostBytes) return this.$emit("refused");
      this.$emit("offer", { files: this.files.map((file) => [file.name, file.size]) });
    },
    async send(addresses) {
      let done = 0;
      this.share = 0;
      for (const [place, file] of this.files.entries()) {
        if (!(await this.put(addresses[place], file, done))) break;
        done += file.size;
      }
      this.share = null;
      this.$emit("sent");
    },
    put(address, file, done) {
      return new Promise((resolve) => {
        const request = (this.request = new XMLHttpRequest());
        request.upload.onprogress = ({ loaded }) => (this.share = (done + loaded) / (this.bytes || 1));
        request.onloadend = () => resolve(request.status === 204);
        request.open("PUT", address);
        request.send(file);
      });
    },
  },
};
