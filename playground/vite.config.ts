import { defineConfig, type Plugin } from "vite";

/** The built page may load nothing from another host, and run no script but its own. */
const POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src blob:",
  "style-src 'self' 'unsafe-inline'",
  "base-uri 'none'",
  "form-action 'none'",
];

const contentSecurityPolicy: Plugin = {
  name: "content-security-policy",
  apply: "build",
  transformIndexHtml: () => [
    { tag: "meta", attrs: { "http-equiv": "Content-Security-Policy", content: POLICY.join("; ") } },
  ],
};

export default defineConfig({
  // Relative addresses, so that it works in any folder of any server.
  base: "./",
  plugins: [contentSecurityPolicy],
  build: { assetsInlineLimit: 0, chunkSizeWarningLimit: 1000, license: { fileName: "licenses.md" } },
  server: { host: "localhost", fs: { allow: [".", "../docs", "../examples"] } },
  preview: { host: "localhost" },
});
